"""From read counts to clones and their tree, under one score. The manual's page on whole tumours gives the model."""
