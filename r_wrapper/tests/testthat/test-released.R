# A program written against a release keeps working. Each file lists the exports
# and methods of one release, with their formals. Never write one again.
released <- do.call(rbind, lapply(
  Sys.glob(test_path("fixtures", "formals-*.tsv")),
  function(file) {
    rows <- utils::read.delim(file, quote = "", colClasses = "character")
    cbind(rows, release = basename(file))
  }
))

find_public <- function(name) {
  if (startsWith(name, "bcp_")) {
    return(getExportedValue("bcpbio", name))
  }
  parts <- strsplit(name, "\\.(?=bcp_)", perl = TRUE)[[1]]
  utils::getS3method(parts[1], parts[2])
}

by_position <- function(arguments) {
  arguments[cumsum(arguments == "...") == 0]
}

test_that("released functions keep their arguments, defaults and places", {
  expect_gt(nrow(released), 100)
  for (old in split(released, paste(released$release, released$name))) {
    name <- old$name[1]
    now <- vapply(formals(find_public(name)), deparse1, "")
    expect_true(all(old$argument %in% names(now)), info = name)
    optional <- old[nzchar(old$default), ]
    expect_equal(unname(now[optional$argument]), optional$default, info = name)
    places <- by_position(old$argument)
    expect_equal(names(now)[seq_along(places)], places, info = name)
    added <- now[!names(now) %in% c(old$argument, "...")]
    expect_true(all(nzchar(added)), info = name)
  }
})

test_that("released abbreviations mean what they meant", {
  # The places of compare and altexp in 0.2.0 rule out 0.1.0's `com` and `al`.
  kept <- released[released$release != "formals-0.1.0.tsv", ]
  for (old in split(kept, paste(kept$release, kept$name))) {
    before <- by_position(old$argument)
    now <- by_position(names(formals(find_public(old$name[1]))))
    short <- substring(rep(before, nchar(before)), 1, sequence(nchar(before)))
    meant <- before[pmatch(short, before, duplicates.ok = TRUE)]
    means <- now[pmatch(short, now, duplicates.ok = TRUE)]
    known <- !is.na(meant)
    expect_equal(means[known], meant[known], info = old$name[1])
  }
})

test_that("this release and this format have their snapshots", {
  own <- sprintf("formals-%s.tsv", utils::packageVersion("bcpbio"))
  expect_true(own %in% released$release)
  formats <- sprintf("simulated-format-%d.rds", seq_len(format_version(NULL)))
  expect_true(all(file.exists(test_path("fixtures", formats))))
})

test_that("results keep the parts and columns of every release", {
  files <- Sys.glob(test_path("fixtures", "simulated-format-*.rds"))
  saved <- do.call(c, lapply(files, readRDS))
  current <- list(
    result = bcp_select(cohort, "diagnosis", study = "sex"),
    calibration = bcp_calibrate(cohort, "diagnosis", n_replicates = 2)
  )
  for (i in seq_along(saved)) {
    old <- unclass(saved[[i]])
    now <- unclass(current[[names(saved)[i]]])
    expect_equal(setdiff(names(old), names(now)), character())
    for (part in names(Filter(is.list, old))) {
      lost <- setdiff(names(old[[part]]), names(now[[part]]))
      expect_equal(lost, character(), info = part)
    }
  }
})
