"""Monthly US GDP and a nowcast of the current quarter, from the bundled data.

Writes monthly_gdp.csv and monthly_gdp.png to the current folder.
"""

import sparsetd

data = sparsetd.datasets.load_us_macro()
gdp, indicators = data.gdp["2012":], data.indicators["2012":]

# GDP is at an annual rate, so a quarter is the average of its months.
result = sparsetd.disaggregate(gdp, indicators, "average")
result.to_frame().to_csv("monthly_gdp.csv")
result.plot().figure.savefig("monthly_gdp.png")
print(f"Monthly GDP by {result.method}, with its 90% band")
print(result.to_frame().tail(4).round().to_string())

nowcast = result.nowcast()
quarter = nowcast.index[-1]
print(f"\nNowcast of {quarter}, after {gdp.iloc[-1]:,.0f} in {gdp.index[-1]}")
print(nowcast.round().to_string())

# What did the last month's releases tell a model that was fitted before them?
earlier = sparsetd.disaggregate(gdp, indicators.iloc[:-1], "average")
later = earlier.update(X=indicators.iloc[-1:])
causes = later.explain(earlier).loc[quarter]
print(f"\nThe releases for {indicators.index[-1]} moved the quarter by {causes.sum():+.1f}, led by")
print(causes[causes.abs().nlargest(5).index].rename(data.descriptions).round(1).to_string())

# With a delay of two months, each quarter is predicted from its first month alone.
past = sparsetd.backtest(gdp, indicators, "average", start=gdp.index[-4], lags=2)
print(f"\nBacktest, with a root mean squared error of {(past['error'] ** 2).mean() ** 0.5:.0f}")
print(past.round().to_string())
