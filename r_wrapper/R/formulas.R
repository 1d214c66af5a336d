# An R formula as text. The engine reads R's grammar, and refuses whatever it
# cannot give R's meaning.

formula_text <- function(formula, argument) {
  side <- function(x) deparse1(x, backtick = TRUE, control = "digits17")
  right <- paste("~", side(formula[[length(formula)]]))
  if (length(formula) == 2) {
    return(right)
  }
  if (argument == "covariates") {
    refuse(
      "The formula for covariates must have nothing left of the '~'. ",
      "Write it like ~ age + sex, or give the whole formula as the outcome."
    )
  }
  paste(side(formula[[2]]), right)
}
