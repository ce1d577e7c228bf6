#' Effects of covariates on each category: beta-binomial regression
#'
#' Regresses each category's share on the samples' covariates, with exact, independent posterior
#' draws. Every category is set against the rest, and has a dispersion of its own. Give the result
#' to [test_effects()] to find the categories that change. `vignette("microbiome")` is a worked
#' example, and `vignette("rates")` sets it beside [glm()].
#'
#' @param formula A formula. Its left side is the counts, in any form that [count_table()] reads.
#'   Two columns, as in `cbind(successes, failures)`, are one regression, of the first. Its right
#'   side is as for [lm()], without offsets: the samples' totals are already in the model. A `.`
#'   stands for the columns of `data`, less the counts, `blocks` and `id`.
#' @param data `NULL`, or a data frame with a row for each sample, matched as in [sample_matching].
#'   A phyloseq or SummarizedExperiment object brings its own.
#' @param blocks `NULL`, or a one-sided formula for the subject, pair or batch of each sample.
#' @param subset A logical expression, looked up as the formula is: the samples to use. Their names
#'   or numbers will do too.
#' @param na.action A function or its name, as for [lm()]: what to do with samples that have missing
#'   values. By default they are left out, and the printed fit says so.
#' @param id `NULL`; a string, the column of `data` that names the samples; or `FALSE` to take its
#'   rows in order.
#' @param prior_sd Number: the prior's standard deviation for the change in log odds between a
#'   column's two values, or over two standard deviations of any other column.
#' @param min_samples Whole number. In a table of more than two columns, a category that is seen in
#'   fewer samples is not fitted. It stays in the totals.
#' @param draws Whole number: how many draws.
#' @param control A [perfect_control()]. A category's random numbers follow from the seed and its
#'   name, so its draws are the same whichever others are fitted.
#'
#' @section The model:
#' A sample has `y` of its `n` counts in the category, and log odds `eta = x %*% beta`. Then `y` is
#' beta-binomial with shapes `precision * (1 + exp(eta))` and `precision * (1 + exp(-eta))`. Its
#' mean share is `plogis(eta)`, and its spread on the scale of log odds is about the same in every
#' sample (Williams, 1982, model III). For a rare category this is the negative binomial of size
#' `precision`. Categories are fitted apart, so their fitted shares need not add up to 1.
#'
#' The coefficients have independent normal priors about 0, as `prior_sd` says, and the log odds at
#' the columns' means has standard deviation 10. Without an intercept, 10 takes the place of
#' `prior_sd`. For the prior alone, a number in an interaction is measured from its mean, so that a
#' date or a year does as well as any other. That cannot help columns that are almost the same, such
#' as `year + I(year^2)`. They give a warning: use [poly()].
#' `1 / sqrt(1 + precision)` is uniform.
#'
#' The intervals assume the model, which real counts follow only roughly. For error rates that hold
#' regardless, use [test_effects()].
#'
#' @section Repeated samples:
#' With `blocks`, a column that varies inside the blocks is replaced by its deviation from its
#' block's mean, and those means become a further, unreported column (Mundlak, 1978). Its
#' coefficient is then the effect within a block, however unbalanced the blocks are, and the
#' intercept is that of an average block. A column that is constant in each block compares whole
#' blocks: in `~ time * arm`, `arm` is the difference between the arms over all their times. Blocks
#' have no effects of their own, so intervals within blocks tend to be too wide, and those between
#' blocks too narrow. [test_effects()] allows for both. A factor's levels must be compared all
#' within blocks or all between them: for controls seen once and patients seen twice, write
#' `~ patient + after`.
#'
#' @section The sampler, and its limits:
#' The draws are made by rejection, under an envelope that is this package's own; see
#' `vignette("method")`. One property of the likelihood that it relies on is checked numerically and
#' not proved. A proposal that contradicted it would end that category's draws with a warning.
#'
#' There may be 16 coefficients, counting those that `blocks` adds; 200,000 samples with different
#' covariates; and 1e12 counts in all. From about eight coefficients on, each further one nearly
#' doubles the time. A category whose draws are out of reach is named in a warning, and the others
#' are kept.
#'
#' @return A [perfect_draws] object of class `betabinom_fit`.
#'   * `$beta`: an array of draws by coefficients by categories, in log odds. `$block_beta` is the
#'     same for the unreported columns.
#'   * `$precision`: a matrix of draws by categories. `$proposals` is alike, and holds the number
#'     that each draw took.
#'   * `$log_evidence` and `$log_evidence_se`, with an entry for each category. The evidence
#'     includes the binomial coefficients, and its error falls with the number of draws.
#'   * `$left_out`: a data frame of each `category` that was not fitted, and the `reason`.
#'   * `$call`, `$terms`, `$xlevels`, `$contrasts` and `$na.action`, as for [lm()].
#' @references Williams, D. A. (1982). Extra-binomial variation in logistic linear models. *Applied
#'   Statistics*, 31, 144-148.
#'   \doi{10.2307/2347977}
#'
#'   Mundlak, Y. (1978). On the pooling of time series and cross section data. *Econometrica*, 46,
#'   69-85.
#'   \doi{10.2307/1913646}
#' @seealso [betabinom_fit_methods], [test_effects()].
#' @examples
#' set.seed(1)
#' betabinom_fit(
#'   cbind(ncases, ncontrols) ~ as.numeric(agegp) + as.numeric(alcgp),
#'   esoph
#' )
#' @examplesIf requireNamespace("vegan", quietly = TRUE)
#' data(mite, mite.env, package = "vegan")
#' betabinom_fit(mite ~ WatrCont + Topo, mite.env)
#' @export
betabinom_fit <- function(formula, data = NULL, blocks = NULL, subset, na.action, # nolint
                          id = NULL, prior_sd = 2.5, min_samples = 3, draws = 1000,
                          control = perfect_control()) {
  prior_sd <- unname(check_positive(prior_sd, "prior_sd", c(1e-6, 100)))
  min_samples <- check_whole(min_samples, "min_samples", min = 0)
  draws <- check_whole(draws, "draws", min = 0)
  run <- begin_run(control)
  study <- read_study(
    if (!missing(formula)) formula, data, blocks, if (!missing(subset)) substitute(subset),
    if (missing(na.action)) getOption("na.action", "na.omit") else na.action, id
  )
  design <- frame_design(study$frame, study$blocks)
  warn_of_near_aliasing(design)
  model <- regression_model(study$counts, design, prior_sd, min_samples)
  terms <- attr(study$frame, "terms")
  draw_regressions(draws, model, run, c(study$about, list(
    call = match.call(), terms = terms, frame = study$frame, contrasts = design$contrasts,
    xlevels = stats::.getXlevels(terms, study$frame)
  )))
}

# The limit on coefficients is MOST_COEFFICIENTS in src/regression/model.h.
regression_limits <- list(coefficients = 16, patterns = 2e5, total = 1e12)

# `fitted` numbers the categories to draw.
regression_model <- function(counts, design, prior_sd, min_samples) {
  if (sum(counts$count) > regression_limits$total) {
    abort_limit(
      "The counts add up to ", format(sum(counts$count), digits = 3), ". Beyond 1e12, rounding ",
      "would spoil the likelihood. Use fewer samples, or thin the counts."
    )
  }
  seen <- tabulate(counts$column, counts$dim[2])
  fitted <- if (is_one_rate(counts)) 1L else which(seen >= min_samples)
  if (length(fitted) == 0) {
    abort_input(
      "No category is seen in ", count_of(min_samples, "sample"), ". Lower `min_samples`, or pool ",
      "the categories."
    )
  }
  list(
    title = "a beta-binomial regression", data = counts, design = design, prior_sd = prior_sd,
    min_samples = min_samples, fitted = fitted
  )
}

is_one_rate <- function(counts) counts$dim[2] == 2
