"""The tails that a user can name: estimators, likelihoods, truncated and bounded tails."""
