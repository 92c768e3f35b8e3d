"""MATLAB files with `fea` and `gnd`, the form in which ORL, COIL-20 and USPS circulate."""

from os import PathLike

from sklearn.utils import Bunch

from scal.datasets._source import Source

FEA_GND = Source(
    "a MATLAB file with the variables fea (a row for each item) and gnd (its class)",
    "http://www.cad.zju.edu.cn/home/dengcai/Data/MLData.html",
)


def load_fea_gnd(path: str | PathLike[str]) -> Bunch:
    """A Bunch with `data` (`fea`, made dense), `target` (`gnd`, numbered from 0) and `name`.

    Examples
    --------
    >>> from scipy.io import savemat
    >>> from scal.datasets import load_fea_gnd
    >>> savemat("tiny.mat", {"fea": [[0.5, 1], [2, 3], [4, 5]], "gnd": [1, 1, 2]})
    >>> tiny = load_fea_gnd("tiny.mat")
    >>> tiny.data.shape, tiny.target
    ((3, 2), array([0, 0, 1]))
    """
    file = FEA_GND.existing(path)
    data, target = FEA_GND.labelled(file, *FEA_GND.variables(file, "fea", "gnd"))
    return Bunch(data=data, target=target, name=file.stem)
