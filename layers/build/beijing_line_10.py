"""Draws Beijing line 10, phase 1: `python layers/build/beijing_line_10.py`.

Five stations have known positions. Between two of them the line is bent outwards until it is as
long as the station spacings say, so that distances along it are true although its course is not.
"""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
from pyproj import Geod
from scipy.optimize import brentq

LAYERS = Path(__file__).resolve().parent.parent
GEOD = Geod(ellps="WGS84")

STATIONS = (
    "Bagou, Suzhoujie, Haidian Huangzhuang, Zhichunli, Zhichunlu, Xitucheng, Mudanyuan, Jiandemen, "
    "Beitucheng, Anzhenmen, Huixinxijie Nankou, Shaoyaoju, Taiyanggong, Sanyuanqiao, Liangmaqiao, "
    "Agricultural Exhibition Center, Tuanjiehu, Hujialou, Jintaixizhao, Guomao, Shuangjing, Jinsong"
)
SPACINGS_M = (
    *(1110, 950, 976, 1058, 1102, 1330, 967, 1100, 1020, 982, 1713),
    *(1003, 1759, 1535, 914, 853, 1150, 734, 835, 1760, 1033),
)
KNOWN = {
    0: (116.287, 39.973),
    11: (116.430, 39.976),
    13: (116.451, 39.960),
    14: (116.456, 39.948),
    21: (116.455, 39.883),
}
# The stations whose distances are those of Table 1 in Wang et al. 2014.
WITH_SUBSTATION = (0, 1, 3, 5, 7, 9, 11, 13, 14, 16, 18, 20, 21)


def along_m(points):
    return np.concatenate([[0], np.cumsum(GEOD.line_lengths(*points.T))])


def bent(start, end, length_m):
    share = np.linspace(0, 1, 17)[:, None]
    chord = np.subtract(end, start)

    def points(bow):
        return start + share * chord + bow * np.sin(np.pi * share) * [-chord[1], chord[0]]

    return points(brentq(lambda bow: along_m(points(bow))[-1] - length_m, 0, 1))


def write(stem, shapes):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": kind, "coordinates": points.round(6).tolist()},
        }
        for name, kind, points in shapes
    ]
    rows = ",\n".join(map(json.dumps, features))
    text = f'{{"type": "FeatureCollection", "features": [\n{rows}\n]}}\n'
    (LAYERS / f"{stem}.geojson").write_text(text)


def main():
    station_m = np.cumsum([0, *SPACINGS_M])
    legs = [bent(KNOWN[a], KNOWN[b], station_m[b] - station_m[a]) for a, b in pairwise(KNOWN)]
    points = np.concatenate([legs[0][:1], *(leg[1:] for leg in legs)])
    write("beijing-line-10", [("Line 10", "LineString", points)])

    places = np.column_stack([np.interp(station_m, along_m(points), one) for one in points.T])
    names = STATIONS.split(", ")
    stations = [(name, "Point", place) for name, place in zip(names, places, strict=True)]
    write("beijing-line-10-stations", stations)
    write("beijing-line-10-substations", [stations[at] for at in WITH_SUBSTATION])


if __name__ == "__main__":
    main()
