"""Annual emissions to quarters for a portfolio, and each company's carbon intensity.

    python emissions.py [EMISSIONS_FILE FINANCIALS_FOLDER] [--sales COLUMN] [--jobs N]

The file has a column of annual emissions for each company. The folder has a file of quarterly
indicators for each, named after its column, as acme.csv. Without them the companies are simulated.
Writes quarterly_emissions.csv to the current folder.
"""

import argparse
from pathlib import Path

import pandas as pd

import sparsetd

Portfolio = tuple[pd.DataFrame, dict[str, pd.DataFrame]]


def simulated(companies: int = 3) -> Portfolio:
    quarters = pd.period_range("2008Q1", periods=68, freq="Q")
    emissions, financials = {}, {}
    for number in range(companies):
        name = f"company_{number + 1}"
        data = sparsetd.TempDisaggDGP(17, 68, p=100, beta=3, sparse_option=97, rho=0.8, seed=number)
        X = pd.DataFrame(100 + 10 * data.X, quarters).add_prefix("item_")
        X = X.rename(columns={"item_0": "sales"})
        financials[name] = X.assign(sales_in_thousands=X["sales"] / 1000)
        emissions[name] = pd.Series(data.y - data.y.min(), quarters)
    return sparsetd.aggregate(pd.DataFrame(emissions)), financials


def read(file: Path, folder: Path) -> Portfolio:
    emissions = sparsetd.read_series(file)
    files = {path.stem: path for path in folder.iterdir() if path.stem in emissions}
    if not files:
        raise SystemExit(f"No file in {folder} is named after a column of {file}.")
    return emissions, {name: sparsetd.read_series(path) for name, path in files.items()}


def without_near_duplicates(X: pd.DataFrame, limit: float = 0.99) -> pd.DataFrame:
    """Each column, unless it correlates above the limit with an earlier one that is kept."""
    close, kept = X.corr(min_periods=8).abs().to_numpy() > limit, []
    for column in range(X.shape[1]):
        if not close[column, kept].any():
            kept.append(column)
    return X.iloc[:, kept]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="the file and the folder")
    parser.add_argument("--sales", default="sales", help="the indicator to divide emissions by")
    parser.add_argument("--jobs", type=int, help="worker processes; -1 is one per core")
    arguments = parser.parse_args()
    if len(arguments.paths) not in (0, 2):
        parser.error("give both the file of emissions and the folder of financials, or neither")
    if not arguments.paths:
        print("No files were given, so these companies are simulated.")
    emissions, financials = read(*arguments.paths) if arguments.paths else simulated()

    distinct = {name: without_near_duplicates(X) for name, X in financials.items()}
    batch = sparsetd.disaggregate_many(
        emissions, distinct, to="quarterly", bounds=(0, None), n_jobs=arguments.jobs
    )
    tables = {}
    for name, result in batch.items():
        X, table = financials[name], result.to_frame()[["value", "lower", "upper"]]
        dropped = X.shape[1] - distinct[name].shape[1]
        print(f"{name}: {result.method}, near-duplicates dropped: {dropped}")
        if arguments.sales in X:
            sales = X[arguments.sales].where(X[arguments.sales] > 0)
            sales = sparsetd.aggregate(sales, to=table.index)
            table = table.join(table.div(sales, axis=0).add_prefix("intensity_"))
        else:
            print(f"{name} has no indicator {arguments.sales!r}, so no intensity. See --sales.")
        tables[name] = table.rename(columns={"value": "emissions", "intensity_value": "intensity"})
    quarterly = pd.concat(tables, names=["company"])
    quarterly.to_csv("quarterly_emissions.csv")
    print("The last quarter, with 90% bands")
    print(quarterly.groupby("company").tail(1).to_string(float_format="{:.4g}".format))


if __name__ == "__main__":
    try:
        main()
    except (sparsetd.SparseTDError, OSError) as error:
        raise SystemExit(str(error)) from None
