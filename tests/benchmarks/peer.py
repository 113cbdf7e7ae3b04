"""pyOMA-2's automatic SSI, run in its own environment."""

import numpy as np

from tests.benchmarks.measuring import timed


def identify(path, rate_hz, uncertainty):
    from pyoma2.algorithms import SSI
    from pyoma2.algorithms.data.run_params import Clustering
    from pyoma2.setup import SingleSetup

    samples = np.load(path).T

    def work():
        setup, method = (
            SingleSetup(samples, fs=rate_hz),
            SSI(name="ssi", method="cov", br=30, ordmax=60, calc_unc=uncertainty),
        )
        setup.add_algorithms(method)
        setup.run_by_name("ssi")
        method.add_clustering(Clustering(name="automatic", quick="Neu"))
        method.run_all_clustering()
        return method.result.clustering_results["automatic"]

    found, seconds = timed(work)
    shapes = np.reshape(found.Phi.T, (len(found.Fn), -1))
    return {
        "seconds": seconds,
        "frequencies": list(found.Fn),
        "damping": list(found.Xi),
        "real": shapes.real.tolist(),
        "imaginary": shapes.imag.tolist(),
    }
