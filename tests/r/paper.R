# BCP as Bhaduri, Ma and Janson state it (arXiv:2501.00566), with no care for speed. It shares no code with bcpbio.
# In a matrix of pair p-values, column j holds those of feature j, and the diagonal is not used.

# The dCRT of the pair (i, j), for rows of x that are Dirichlet(alpha).
pair_pvalue <- function(x, y, alpha, i, j, n_resamples) {
  others <- log(x[, -c(i, j)])
  lasso <- glmnet::cv.glmnet(others, y, nfolds = 5)
  residual <- y - as.vector(predict(lasso, others, s = "lambda.min"))
  total <- x[, i] + x[, j]
  r_squared <- function(first) {
    unexplained <- .lm.fit(cbind(1, log(first), log(total - first)), residual)$residuals
    1 - sum(unexplained^2) / sum((residual - mean(residual))^2)
  }
  redrawn <- replicate(n_resamples, r_squared(total * rbeta(nrow(x), alpha[i], alpha[j])))
  (1 + sum(redrawn >= r_squared(x[, i]))) / (n_resamples + 1)
}

pair_pvalues <- function(x, y, alpha, n_resamples) {
  pairs <- diag(ncol(x))
  for (pair in combn(ncol(x), 2, simplify = FALSE)) {
    pairs[rbind(pair, rev(pair))] <- pair_pvalue(x, y, alpha, pair[1], pair[2], n_resamples)
  }
  pairs
}

# Feature j's partial conjunction p-value, without the pairs of the features that are rejected already.
conjunction <- function(j, pairs, s_bar, combine, rejected = integer()) {
  p <- ncol(pairs)
  gone <- length(rejected)
  ordered <- sort(pairs[-c(j, rejected), j])
  i <- if (combine == "bonferroni") s_bar - gone else (s_bar - gone):(p - 1 - gone)
  min(1, (p - s_bar) / (i - s_bar + 1 + gone) * ordered[i])
}

conjunctions <- function(pairs, s_bar, combine) {
  vapply(seq_len(ncol(pairs)), conjunction, numeric(1), pairs, s_bar, combine)
}

# Whether each feature is rejected. It stops after s_bar steps, beyond which the p-values are not defined.
adaptive_holm <- function(pairs, s_bar, combine, level) {
  features <- seq_len(ncol(pairs))
  rejected <- integer()
  while (length(rejected) < s_bar) {
    waiting <- setdiff(features, rejected)
    pvalues <- vapply(waiting, conjunction, numeric(1), pairs, s_bar, combine, rejected)
    if (min(pvalues) > level / length(waiting)) break
    rejected <- c(rejected, waiting[which.min(pvalues)])
  }
  features %in% rejected
}
