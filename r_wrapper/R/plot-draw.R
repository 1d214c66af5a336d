# One function for each form of chart. The engine decides what a chart shows
# (bcpbio/_results/charts/charts.py), and Python draws the same ones.

small <- 7
row_gap <- 0.55 # in lines of text
shape_codes <- c(
  circle = 21, square = 22, diamond = 23, up = 24, down = 25,
  plus = 3, cross = 4, bar = 124
)

# `most` limits the rows of each section, or the points that are named.
draw <- function(chart, most = Inf) {
  if (chart$form == "Message") {
    return(draw_message(chart))
  }
  form <- list(Rows = draw_rows, Scatter = draw_scatter, Grid = draw_grid)
  text <- function(part) if (isTRUE(nzchar(chart[[part]]))) chart[[part]]
  form[[chart$form]](chart, most) +
    ggplot2::labs(
      title = text("title"), x = text("x_label"), y = text("y_label"),
      caption = text("caption")
    )
}

chart_theme <- function() {
  ggplot2::theme_classic(base_size = 8) +
    ggplot2::theme(
      axis.text = ggplot2::element_text(size = small, colour = "black"),
      axis.line.y.right = ggplot2::element_blank(),
      axis.ticks.y.right = ggplot2::element_blank(),
      legend.position = "bottom",
      legend.text = ggplot2::element_text(size = small),
      legend.key.size = ggplot2::unit(9, "pt"),
      legend.margin = ggplot2::margin(),
      legend.box.spacing = ggplot2::unit(4, "pt"),
      plot.title = ggplot2::element_text(size = 8),
      plot.caption = ggplot2::element_text(
        size = small, hjust = 0.5, colour = "#707070"
      )
    )
}

without_y_line <- function() {
  blank <- ggplot2::element_blank()
  ggplot2::theme(axis.line.y = blank, axis.ticks.y = blank)
}

draw_message <- function(chart) {
  ggplot2::ggplot() +
    ggplot2::annotate(
      "text", 0, 0,
      label = chart$text, size = 8 / ggplot2::.pt
    ) +
    ggplot2::theme_void() +
    ggplot2::theme(plot.background = ggplot2::element_rect("white", NA))
}

legend_guide <- function(kinds, ...) {
  side_by_side <- 2 * max(0, nchar(kinds)) <= 42
  ggplot2::guide_legend(ncol = 1 + side_by_side, ...)
}

# The points, with the key's first kind on top, and their legend.
point_layers <- function(points, key) {
  key <- key[key$kind %in% points$kind, ]
  points <- points[order(-match(points$kind, key$kind)), ]
  points$fill <- key$colour[match(points$kind, key$kind)]
  points$fill[points[["hollow"]]] <- "white"
  listed <- key[key$listed, ]
  looks <- list(
    colour = key$colour, shape = shape_codes[key$shape],
    size = 0.36 * key$size, alpha = key$opacity
  )
  scales <- Map(function(aesthetic, values) {
    # The four legends merge into one, which takes its fills only once.
    fills <- if (aesthetic == "colour") list(fill = listed$colour) else list()
    guide <- legend_guide(listed$kind, override.aes = fills)
    ggplot2::scale_discrete_manual(
      aesthetic,
      name = NULL, values = stats::setNames(values, key$kind),
      breaks = listed$kind, guide = if (nrow(listed)) guide else "none"
    )
  }, names(looks), looks)
  mapping <- ggplot2::aes(
    colour = .data$kind, shape = .data$kind, size = .data$kind,
    alpha = .data$kind, fill = .data$fill
  )
  layer <- ggplot2::geom_point(mapping, points, na.rm = TRUE)
  c(list(layer, ggplot2::scale_fill_identity()), unname(scales))
}

segments <- function(x, y, x_end, y_end, colour, width, dashed = FALSE) {
  if (!length(y)) {
    return(NULL)
  }
  ggplot2::annotate(
    "segment",
    x = x, y = y, xend = x_end, yend = y_end, colour = colour,
    linewidth = 0.47 * width, linetype = ifelse(dashed, "dashed", "solid"),
    na.rm = TRUE
  )
}

margin_axis <- function(places, labels) {
  if (!length(places)) {
    return(ggplot2::waiver())
  }
  ggplot2::dup_axis(name = NULL, breaks = places, labels = labels)
}

line_count <- function(text) {
  lengths(strsplit(text, "\n", fixed = TRUE))
}

# Headings become rows too, and each gets its place in lines from the top.
stacked <- function(rows, most) {
  sections <- split(rows, factor(rows$section, unique(rows$section)))
  rows <- do.call(rbind, lapply(unname(sections), function(rows) {
    heading <- rows$section[1]
    total <- max(rows$rank)
    rows <- rows[rows$rank <= most, c("id", "label", "note", "shaded")]
    lines <- pmax(1, line_count(rows$label), line_count(rows$note))
    rows$height <- lines + row_gap
    if (!nzchar(heading)) {
      return(rows)
    }
    label <- heading
    if (total > most) label <- sprintf("%s\nTop %d of %d", label, most, total)
    height <- line_count(label) + 2 * row_gap
    rbind(data.frame(id = NA, label, note = "", shaded = FALSE, height), rows)
  }))
  rows$y <- rows$height / 2 - cumsum(rows$height)
  rows
}

draw_rows <- function(chart, most) {
  all <- stacked(chart$rows, most)
  rows <- all[!is.na(all$id), ]
  headings <- all[is.na(all$id), ]
  shaded <- rows[rows$shaded, ]
  marks <- chart$marks[chart$marks$id %in% rows$id, ]
  marks$y <- rows$y[match(marks$id, rows$id)] - marks$offset
  bars <- marks[!is.na(marks$low), ]
  colours <- chart$key$colour[match(bars$kind, chart$key$kind)]
  ends <- range(chart$span, marks$x, bars$low, bars$high, finite = TRUE)
  half <- rows$height / 2
  ggplot2::ggplot(marks, ggplot2::aes(.data$x, .data$y)) +
    list(
      if (nrow(shaded)) {
        ggplot2::annotate(
          "rect",
          xmin = -Inf, xmax = Inf, fill = "#F0F0F0",
          ymin = shaded$y - shaded$height / 2,
          ymax = shaded$y + shaded$height / 2
        )
      },
      if (!nrow(bars)) segments(-Inf, rows$y, Inf, rows$y, "#C4C4C4", 0.4),
      segments(0, rows$y - half, 0, rows$y + half, "#707070", 0.6),
      segments(bars$low, bars$y, bars$high, bars$y, colours, 1.3),
      if (nrow(headings)) {
        ggplot2::annotate(
          "text", -Inf, headings$y,
          label = headings$label, hjust = 0, lineheight = 0.9,
          fontface = "bold", size = small / ggplot2::.pt
        )
      }
    ) +
    point_layers(marks, chart$key) +
    ggplot2::scale_x_continuous(n.breaks = 4) +
    ggplot2::scale_y_continuous(
      breaks = rows$y, labels = rows$label, expand = c(0, 0),
      limits = c(-sum(all$height) - 0.01, 0.01),
      sec.axis = margin_axis(rows$y, rows$note)
    ) +
    ggplot2::coord_cartesian(ends, clip = "off") +
    chart_theme() +
    without_y_line()
}

# Names stand as near to their points' height as they can without touching.
spread_out <- function(names, limits) {
  names <- names[order(names$y), ]
  steps <- (seq_along(names$y) - 1) * min(0.08, 0.96 / nrow(names))
  wanted <- pmax(0.02, (names$y - limits[1]) / diff(limits))
  shares <- pmin(cummax(wanted - steps), 0.98 - max(steps)) + steps
  names$height <- limits[1] + shares * diff(limits)
  names
}

draw_scatter <- function(chart, most) {
  named <- if (NROW(chart$names) && most > 0) {
    spread_out(utils::head(chart$names, most), chart$y_limits)
  }
  lines <- chart$lines
  guides <- segments(
    lines$x, lines$y, lines$x_end, lines$y_end,
    lines$colour, lines$width, lines$dashed
  )
  axis <- function(scale, ticks, ...) {
    if (is.null(ticks)) {
      return(scale(...))
    }
    scale(breaks = unname(unlist(ticks)), labels = names(ticks), ...)
  }
  log_y <- isTRUE(chart$log_y)
  ggplot2::ggplot(chart$points, ggplot2::aes(.data$x, .data$y)) +
    list(
      segments(named$x, named$y, Inf, named$height, "#C4C4C4", 0.5),
      if (!log_y) guides
    ) +
    point_layers(chart$points, chart$key) +
    list(if (log_y) guides) + # boxes lie over the samples
    axis(ggplot2::scale_x_continuous, chart$x_ticks) +
    axis(
      if (log_y) ggplot2::scale_y_log10 else ggplot2::scale_y_continuous,
      chart$y_ticks,
      sec.axis = margin_axis(named$height, named$label)
    ) +
    ggplot2::coord_cartesian(
      chart$x_limits, chart$y_limits,
      expand = is.null(chart$x_limits)
    ) +
    chart_theme() +
    list(if (isTRUE(chart$upright_ticks)) {
      upright <- ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5)
      ggplot2::theme(axis.text.x = upright)
    })
}

draw_grid <- function(chart, most) {
  key <- chart$key[chart$key$kind %in% chart$cells$kind, ]
  listed <- key$kind[key$listed]
  turned <- if (isTRUE(chart$upright_ticks)) 90 else 0
  ggplot2::ggplot(chart$cells, ggplot2::aes(.data$column, -.data$row)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$kind), colour = "white") +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$text),
      size = 6 / ggplot2::.pt
    ) +
    ggplot2::scale_fill_manual(
      NULL,
      values = stats::setNames(key$colour, key$kind), breaks = listed,
      guide = legend_guide(listed)
    ) +
    ggplot2::scale_x_continuous(
      breaks = seq_along(chart$column_labels) - 1,
      labels = chart$column_labels, expand = c(0, 0),
      guide = ggplot2::guide_axis(angle = if (turned) turned)
    ) +
    ggplot2::scale_y_continuous(
      breaks = 1 - seq_along(chart$row_labels),
      labels = chart$row_labels, expand = c(0, 0)
    ) +
    chart_theme() +
    ggplot2::theme(
      axis.line = ggplot2::element_blank(),
      axis.ticks = ggplot2::element_blank()
    )
}
