"""The goal of finding the rows of one class: their order, their recall, and its proof."""
