"""The default rule. Read `slopes`, `prior`, `posterior`, `quantile_curves`, and then `rule`."""
