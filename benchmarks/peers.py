"""The same fits by scikit-learn, R and gretl. The last two run only if they are installed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.linalg import cholesky, solve_triangular, toeplitz
from sklearn.linear_model import lars_path
from threadpoolctl import threadpool_limits

_R = """
Y <- as.matrix(read.table("Y.txt")); X <- as.matrix(read.table("X.txt"))
fit <- function() DisaggregateTS::disaggregate(Y, X, "sum", nrow(X) / nrow(Y), "spTD")
cat("seconds", min(replicate(2, system.time(fit())[["elapsed"]])), "\\n")
"""
_GRETL = """
matrix Y = mread("{folder}/Y.mat")
matrix X = mread("{folder}/X.mat")
bundle options = _(aggtype="sum", method="chow-lin-mle", det=1)
scalar best = 1e9
loop {repeats}
    set stopwatch
    matrix y = tdisagg(Y, X, rows(X) / rows(Y), options)
    best = xmin(best, $stopwatch)
endloop
printf "seconds %.6f\\n", best
"""


@threadpool_limits.wrap(1)  # threaded BLAS is slower at these sizes
def sptd_by_scikit_learn(Y: np.ndarray, X: np.ndarray) -> np.ndarray:
    """Sparse disaggregation over 100 values of ρ, with dense matrices and `lars_path`."""
    n, size = len(Y), len(X)
    C = np.repeat(np.eye(n), size // n, axis=1)
    lowest, series = np.inf, np.empty(0)
    for rho in np.arange(100) / 100:
        sigma_c = toeplitz(rho ** np.arange(size)) / (1 - rho**2) @ C.T
        L = cholesky(C @ sigma_c, lower=True)
        y, Z = (solve_triangular(L, totals, lower=True) for totals in (Y, C @ X))
        log_det = 2 * np.log(L.diagonal()).sum()
        for knot in lars_path(Z, y, method="lasso")[2].T:
            used = np.flatnonzero(np.abs(knot) > 1e-12)
            beta, dof = np.linalg.lstsq(Z[:, used], y)[0], n - len(used)
            left = y - Z[:, used] @ beta
            bic = dof + n * np.log(2 * np.pi * (left @ left) / dof) + log_det
            bic += len(used) * np.log(n)
            if bic < lowest:
                lowest, series = bic, X[:, used] @ beta + sigma_c @ solve_triangular(L.T, left)
            if len(used) > n / 2:
                break
    return series


def sptd_seconds_in_r(Y: np.ndarray, X: np.ndarray) -> float | None:
    check = ["Rscript", "-e", "library(DisaggregateTS)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "Y.txt"), Y)
        np.savetxt(Path(folder, "X.txt"), X)
        return _reported_seconds(["Rscript"], _R, folder)


def chow_lin_seconds_in_gretl(Y: np.ndarray, X: np.ndarray, repeats: int) -> float | None:
    if not shutil.which("gretlcli"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        for name, matrix in {"Y": Y[:, None], "X": X}.items():
            shape = "{} {}".format(*matrix.shape)
            np.savetxt(Path(folder, f"{name}.mat"), matrix, header=shape, comments="")
        script = _GRETL.format(repeats=repeats, folder=folder)
        return _reported_seconds(["gretlcli", "--batch"], script, folder)


def _reported_seconds(command: list[str], script: str, folder: str) -> float:
    """The program's own timing, which leaves out its start and the reading of files."""
    path = Path(folder, "script")
    path.write_text(script)
    done = subprocess.run([*command, path], cwd=folder, capture_output=True, text=True, check=True)
    return float(done.stdout.rpartition("seconds ")[2].split()[0])
