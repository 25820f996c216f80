"""A Monte Carlo comparison: five true indicators among 20 or 100, and only 30 totals."""

import sparsetd

design = {"n_l": 30, "n": 120, "p": 20, "sparse_option": 15, "beta": 2, "rho": 0.5}
designs = {"20 indicators": design, "100 indicators": design | {"p": 100, "sparse_option": 95}}
methods = {
    "interpolation": {},
    "spTD": {},
    "spTD with EBIC": {"method": "spTD", "selection": "ebic"},
    "adaptive-spTD": {},
}

# For a longer study, add n_jobs=-1 and checkpoint="comparison.jsonl".
runs = sparsetd.monte_carlo(designs, methods, replications=20, seed=1)
runs.to_csv("comparison.csv", index=False)

summary = sparsetd.monte_carlo_summary(runs)
columns = ["mse", "mse_se", "false_positives", "false_negatives", "coverage"]
print(summary[columns].round(2).to_string())
