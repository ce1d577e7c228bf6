// The model of betabinom_fit(), with columns scaled for a standard normal prior. The likelihood is
// written out, since Stan 2.21 does not mix with its own beta_binomial here.
data {
  int samples;
  int coefficients;
  matrix[samples, coefficients] x;
  vector[samples] hits;
  vector[samples] trials;
}
parameters {
  vector[coefficients] z;
  real<lower=0, upper=1> spread;
}
model {
  real precision = inv_square(spread) - 1;
  vector[samples] odds = exp(x * z);
  vector[samples] a = precision + precision * odds;
  vector[samples] b = a ./ odds;
  vector[samples] both = a + b;
  z ~ std_normal();
  target += sum(lgamma(a + hits)) + sum(lgamma(b + trials - hits)) - sum(lgamma(both + trials));
  target += sum(lgamma(both)) - sum(lgamma(a)) - sum(lgamma(b));
}
