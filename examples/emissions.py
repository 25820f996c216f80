"""Annual emissions to quarters for a portfolio, with each company's intensity and the sum.

    python emissions.py [EMISSIONS_FILE ACCOUNTS_FILE]

Both files are long, with a column that names the company, and the accounts include "sales".
Without them the companies are simulated. Writes emissions.xlsx and emissions.html.
"""

import sys

import numpy as np
import pandas as pd

import sparsetd

if sys.argv[1:]:
    emissions, accounts = map(sparsetd.read_panel, sys.argv[1:])
else:
    print("No files were given, so these companies are simulated.")
    rng, quarters = np.random.default_rng(0), pd.period_range("2015Q1", "2024Q4", freq="Q")
    emissions, accounts = {}, {}
    for name in "ABCDE":
        walks = np.exp(0.04 * rng.standard_normal((40, 3)).cumsum(axis=0))
        accounts[name] = pd.DataFrame(100 * walks[:, :2], quarters, ["sales", "capex"])
        emissions[name] = sparsetd.aggregate(accounts[name]["sales"] * walks[:, 2] ** 0.3)

batch = sparsetd.disaggregate_many(emissions, accounts, pool=True)
intensity = batch.per("sales")
print(batch.summary(), intensity.groupby("series").tail(1), batch.sum().tail(4), sep="\n\n")
batch.to_excel("emissions.xlsx")
batch.report("emissions.html")
