"""Training the prior: `make train`. Only this needs torch."""
