// The Dirichlet-multinomial posterior under Exp(1) priors, or the weak prior. The samples' own
// probabilities are integrated out and equal counts are grouped: the fastest form we know.
// The array syntax is that of Stan 2.21; dirmult.R rewrites it for later versions.
data {
  int is_weak;
  int categories;
  int groups;               // distinct pairs of a category and a positive count
  int group_category[groups];
  vector[groups] group_count;
  vector[groups] group_size;
  vector[categories] occupied;  // rows in which the category occurs
  int totals;               // distinct positive row totals
  vector[totals] total_count;
  vector[totals] total_size;
}
transformed data {
  real samples = sum(total_size);
}
parameters {
  vector<lower=0>[categories] alpha;
}
model {
  real concentration = sum(alpha);
  if (is_weak) {
    // Dirichlet(1 / k) proportions. Their powers of the concentration cancel the Jacobian's.
    target += (1.0 / categories - 1) * sum(log(alpha)) - 1.5 * log1p(concentration);
  } else {
    target += -concentration;
  }
  target += dot_product(group_size, lgamma(alpha[group_category] + group_count));
  target += -dot_product(occupied, lgamma(alpha));
  target += samples * lgamma(concentration);
  target += -dot_product(total_size, lgamma(concentration + total_count));
}
