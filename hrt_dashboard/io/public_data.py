"""The files of PhysioNet's databases that the reference values and the shipped models rest on.

Most databases have more records. Training on those too gives other models than the shipped ones.
"""

from collections.abc import Iterable

from hrt_dashboard.io.physionet import DATABASES

_LTSTDB = """
    s20011 s20021 s20031 s20051 s20061 s20071 s20081 s20091 s20101 s20111 s20121 s20131 s20141
    s20151 s20161 s20171 s20181 s20191 s20201 s20211 s20221 s20241 s20251 s20261 s20271 s20272
    s20273 s20281 s20291 s20301 s20321 s20331 s20341 s20351 s20361 s20371 s20381 s20391 s20411
    s20421 s20431 s20451 s20461 s20471 s20491 s20501 s20511 s20521 s20531 s20551 s20561 s20571
    s20591 s20601 s20611 s20621 s20631 s30661 s30701
"""
_EDB = """
    e0103 e0104 e0105 e0106 e0107 e0108 e0110 e0111 e0112 e0113 e0114 e0115 e0116 e0118 e0119
    e0121 e0122 e0123 e0124 e0125 e0126 e0127 e0129 e0133 e0136 e0139 e0147 e0148 e0151 e0154
    e0155 e0159 e0161 e0162 e0163 e0166 e0170 e0202 e0203 e0204 e0205 e0206 e0207 e0208 e0210
    e0211 e0212 e0213 e0302 e0303 e0304 e0305 e0306 e0403 e0404 e0405 e0406 e0408 e0409 e0410
    e0411 e0413 e0415 e0417 e0418 e0501 e0509 e0515 e0601 e0602 e0603 e0604 e0605 e0606 e0607
    e0609 e0610 e0611 e0612 e0613 e0614 e0615 e0704 e0801 e0808 e0817 e0818 e1301 e1302 e1304
"""
_LTAFDB = """
    00 01 06 08 10 100 103 104 112 114 116 118 12 120 122 16 18 20 200 202 204 206 208 22 24 26
    28 30 32 34 38 42 44 48 54 56 58 60 62 64 68 70 72 74
"""
_SVDB = """
    800 802 804 806 808 810 812 820 822 824 826 828 840 842 844 846 848 850 852 854 856 858 860
    862 864 866 868 870 872 874 876 878 880 882 884 886 888 890 892 894
"""


def _files(database: str, records: Iterable[str], *suffixes: str) -> set[str]:
    return {f"{database}/{record}.{suffix}" for record in records for suffix in ("hea", *suffixes)}


# Paths are database/name. The beat annotations of every record in tests/expected:
REFERENCE_FILES = frozenset(
    _files("ltstdb", _LTSTDB.split(), "atr")
    | _files("edb", _EDB.split(), "atr")
    | _files("nsr2db", DATABASES["nsr2db"].records[1::2], "ecg")
    | _files("chf2db", DATABASES["chf2db"].records[1::2], "ecg")
    | _files("mitdb", DATABASES["mitdb"].records, "atr")
    | _files("ltafdb", ("00", "01", "100", "103"), "atr")
)
# Those, and what else remaking data/ takes:
TRAINING_FILES = REFERENCE_FILES.union(
    _files("ltafdb", _LTAFDB.split(), "atr"),
    _files("mitdb", DATABASES["mitdb"].records, "dat"),
    _files("svdb", _SVDB.split(), "atr", "dat"),
    _files("nstdb", ("bw", "em", "ma"), "dat"),
)
