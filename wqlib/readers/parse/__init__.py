"""From rows of text to a header, and to cells that mean something."""
