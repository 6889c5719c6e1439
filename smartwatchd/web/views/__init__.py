"""The JSON of `status` and `show`. Its keys are public, and the terminal and the pages are made from it."""
