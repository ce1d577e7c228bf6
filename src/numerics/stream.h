/* Replayable random streams.
 *
 * R's generator has one global state and 32-bit uniforms, so it can be neither
 * shared by threads nor replayed for a block. Here every piece of work (seed,
 * draw, block, update) has a key, and a key opens a xoshiro256++ stream
 * (Blackman and Vigna, 2021). */
#ifndef PERFECTSAMPLING_NUMERICS_STREAM_H
#define PERFECTSAMPLING_NUMERICS_STREAM_H

#include <stdint.h>

typedef uint64_t stream_key;

typedef struct {
  uint64_t word[4];
} stream;

#define GOLDEN_GAMMA UINT64_C(0x9e3779b97f4a7c15)

/* The bijective output function of SplitMix64 (Steele, Lea and Flood, 2014). */
static inline uint64_t scramble(uint64_t x) {
  x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
  return x ^ (x >> 31);
}

/* The key of part number `index` of the work that `parent` names. */
static inline stream_key key_child(stream_key parent, int64_t index) {
  return scramble(parent ^ scramble(GOLDEN_GAMMA * ((uint64_t)index + 1)));
}

/* Word number `index` of the starting state that `key` stands for. */
static inline uint64_t key_word(stream_key key, int64_t index) {
  return scramble(key + GOLDEN_GAMMA * ((uint64_t)index + 1));
}

static inline stream stream_open(stream_key key) {
  const stream opened = {
      {key_word(key, 0), key_word(key, 1), key_word(key, 2), key_word(key, 3)}};
  return opened;
}

/* One step of xoshiro256++, as a macro so that it serves vectors of words. */
#define ROTATE_LEFT(x, bits) (((x) << (bits)) | ((x) >> (64 - (bits))))
#define XOSHIRO_OUTPUT(word) (ROTATE_LEFT((word)[0] + (word)[3], 23) + (word)[0])
#define XOSHIRO_ADVANCE(type, word)                                                    \
  do {                                                                                 \
    const type shifted = (word)[1] << 17;                                              \
    (word)[2] ^= (word)[0];                                                            \
    (word)[3] ^= (word)[1];                                                            \
    (word)[1] ^= (word)[2];                                                            \
    (word)[0] ^= (word)[3];                                                            \
    (word)[2] ^= shifted;                                                              \
    (word)[3] = ROTATE_LEFT((word)[3], 45);                                            \
  } while (0)

static inline uint64_t stream_bits(stream *source) {
  const uint64_t bits = XOSHIRO_OUTPUT(source->word);
  XOSHIRO_ADVANCE(uint64_t, source->word);
  return bits;
}

/* An odd multiple of 2^-53: never 0 or 1, and 1 - u is exact. */
static inline double uniform_from_bits(uint64_t bits) {
  return (double)(int64_t)((bits >> 11) | 1) * 0x1p-53;
}

static inline double draw_uniform(stream *source) {
  return uniform_from_bits(stream_bits(source));
}

/* Uniform number `index` of `key`, without drawing those before it. */
static inline double key_uniform(stream_key key, int64_t index) {
  return uniform_from_bits(key_child(key, index));
}

#endif
