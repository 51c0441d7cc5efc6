"""What plans are made under: carriers, rules, cooperation and travel, kept by revision."""
