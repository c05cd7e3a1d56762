# The genes and responses of one GWAS signal, by their probability of sharing it.

# More genes than this leave no room for their names.
most_heatmap_genes <- 25L

coloc_heatmap <- function(x, row) {
  own <- take_table(x, x$locus == row$locus & x$trait == row$trait & x$signal == row$signal)
  own$gene <- first_known(own$symbol, own$gene)
  genes <- unique(own$gene[order(-own$gene_shared)])
  own <- take_table(own, own$gene %in% utils::head(genes, most_heatmap_genes))
  own$gene <- factor(own$gene, genes)
  own$response <- factor(own$response, rev(sort(unique(own$response))))
  marks <- c(
    "Same direction" = 24L, "Opposite direction" = 25L, "No power" = 20L, "Variants absent" = 4L
  )
  kind <- ifelse(own$shared >= 0.5, match(own$direction, c(1L, -1L)), NA)
  own$mark <- names(marks)[first_known(kind, match(own$status, tolower(names(marks))))]
  marked <- take_table(own, !is.na(own$mark))
  rows <- nlevels(own$response)
  ggplot2::ggplot(own, ggplot2::aes(.data$gene, .data$response)) +
    ggplot2::geom_tile(
      ggplot2::aes(fill = .data$shared), colour = "white", linewidth = min(0.8, 12 / rows)
    ) +
    ggplot2::geom_point(
      ggplot2::aes(shape = .data$mark), marked, size = row_text_size(rows) / 5, colour = "grey35",
      fill = "white"
    ) +
    ggplot2::scale_fill_gradient(
      "Shared", limits = 0:1, low = "grey96", high = plot_palette[2L], na.value = "grey78"
    ) +
    (if (nrow(marked)) {
      ggplot2::scale_shape_manual(NULL, values = marks[names(marks) %in% marked$mark])
    }) +
    ggplot2::scale_x_discrete(NULL, position = "top", expand = c(0, 0)) +
    cell_scale(rows, expand = c(0, 0)) +
    ggplot2::labs(subtitle = paste("The GWAS signal at", short_label(row$lead))) +
    plot_theme() +
    ggplot2::theme(
      aspect.ratio = if (rows < 20L) 0.7 * rows / min(length(genes), most_heatmap_genes),
      axis.line = ggplot2::element_blank(), axis.ticks = ggplot2::element_blank(),
      axis.text.y = ggplot2::element_text(size = row_text_size(rows + 6L)),
      axis.text.x.top = ggplot2::element_text(angle = 90, hjust = 0, vjust = 0.5, face = "italic")
    )
}
