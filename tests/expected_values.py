"""Computes the worked cases' expected frames from the filters' definitions, with dense NumPy.

It shares no code with the library, and reads only as much of each file format as the cases use.

usage: expected_values.py CASE...          check each folder's expected.csv
       expected_values.py --write CASE...  write it
"""
import argparse
import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Edge = tuple[str, str, str, float]  # channel, from, to, conductance

# The files hold at least 12 significant digits.
TOLERANCE = 1e-10
# Far above the rounding of an eigenvalue, and far below the smallest that is not 0.
RANK_THRESHOLD = 1e-9


@dataclass
class Complex:
    channels: list[str]
    nodes: list[str]
    b1: Matrix
    b2: Matrix
    conductances: Matrix
    terminals: set[str]


def read_table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def read_complex(folder: Path, options: argparse.Namespace) -> Complex:
    edges: list[Edge] = []
    terminals: set[str] = set()
    path = folder / options.network
    if path.suffix == ".cir":
        for card in (line.split() for line in path.read_text().splitlines()[1:]):
            if card[0][0] == "R":
                edges.append((f"i({card[0]})", card[1], card[2], 1 / float(card[3])))
            else:
                terminals.update(card[1:3])
    else:
        edges = [("i({from}>{to})".format(**r), r["from"], r["to"], 1) for r in read_table(path)]
    nodes = list(dict.fromkeys(n for edge in edges for n in edge[1:3] if n != "0"))
    b1 = np.array([[(e[2] == n) - (e[1] == n) for e in edges] for n in nodes], float)

    lines = (folder / options.faces).read_text().split() if options.faces else []
    faces = [line.split(",") for line in lines]
    b2 = np.zeros((len(edges), len(faces)))
    for k, face in enumerate(faces):
        for side in zip(face, face[1:] + face[:1]):
            b2[:, k] += [(e[1:3] == side) - (e[2:0:-1] == side) for e in edges]
    channels = [f"v({n})" for n in nodes] + [e[0] for e in edges]
    channels += [f"f({'>'.join(face)})" for face in faces]
    return Complex(channels, nodes, b1, b2, np.array([e[3] for e in edges], float), terminals)


def least_squares(net: Complex, values: Matrix, sigmas: Matrix, kirchhoff: bool) -> Matrix:
    """The weighted fit to the values that are not NaN, under i = -G B1' v."""
    currents = -net.conductances[:, None] * net.b1.T
    model = np.vstack([np.eye(len(net.nodes)), currents])
    if kirchhoff:
        inner = [n not in net.terminals for n in net.nodes]
        model = model @ np.linalg.svd((net.b1 @ currents)[inner])[2][sum(inner):].T
    read = ~np.isnan(values)
    state = np.linalg.pinv(model[read] / sigmas[read, None]) @ (values / sigmas)[read]
    return np.array(model @ state)


def dirac_sectors(net: Complex) -> list[Matrix]:
    """D1 and D2 under normalized weights, for faces that are triangles."""
    edge_weights = np.maximum(net.conductances, abs(net.b2).sum(axis=1))
    node_weights = abs(net.b1) @ edge_weights
    n, e = net.b1.shape
    d1, d2 = np.zeros((2, len(net.channels), len(net.channels)))
    d1[:n, n:n + e] = net.b1 * np.sqrt(edge_weights / node_weights[:, None] / 2)
    d2[n:n + e, n + e:] = net.b2 / np.sqrt(3 * edge_weights[:, None])
    return [d1 + d1.T, d2 + d2.T]


def adaptive_part(sector: Matrix, frame: Matrix, gamma: float) -> Matrix:
    """The band-pass whose centre m is the fixed point of m <- 0.7 m + 0.3 s'Ds / s's."""
    eigenvalues, vectors = np.linalg.eigh(sector)
    kept = abs(eigenvalues) > RANK_THRESHOLD
    eigenvalues, vectors = eigenvalues[kept], vectors[:, kept]

    def passed(m: float) -> Matrix:
        return np.array(vectors.T @ frame / (1 + gamma * (eigenvalues - m) ** 2))

    m = max(eigenvalues, key=lambda m: float(passed(m) @ passed(m)))
    for _ in range(100):
        m = 0.7 * m + 0.3 * np.average(eigenvalues, weights=passed(m) ** 2)
    return np.array(vectors @ passed(m))


def spectral(net: Complex, frame: Matrix, options: argparse.Namespace) -> Matrix:
    sectors = dirac_sectors(net)
    gradient, curl = (d @ np.linalg.pinv(d, RANK_THRESHOLD) @ frame for d in sectors)
    harmonic = frame - gradient - curl
    if options.filter == "dirac":
        q = sum(d @ d - options.z * d @ d @ d for d in sectors)
        return np.linalg.solve(np.eye(len(frame)) + options.gamma * q, frame)
    if options.filter == "adaptive":
        return np.array(harmonic + sum(adaptive_part(d, frame, options.gamma) for d in sectors))
    return np.array({"gradient": gradient, "curl": curl, "harmonic": harmonic}[options.filter])


def design_options(folder: Path) -> argparse.Namespace:
    parser = argparse.ArgumentParser(f"{folder}/design.args")
    for name in ("network", "--filter", "--faces", "--sensors"):
        parser.add_argument(name)
    for name in ("--gamma", "--z", "--sigma-node", "--sigma-edge"):
        parser.add_argument(name, type=float, default=0)
    return parser.parse_args((folder / "design.args").read_text().split())


def expected_frames(folder: Path) -> tuple[list[str], Matrix]:
    options = design_options(folder)
    net = read_complex(folder, options)
    sensors = [{"channel": c, "sigma": options.sigma_node if c[0] == "v" else options.sigma_edge}
               for c in net.channels]
    if options.sensors:
        sensors = read_table(folder / options.sensors)
    results = []
    for row in read_table(folder / "frames.csv"):
        values, sigmas = np.full((2, len(net.channels)), np.nan)
        for sensor in sensors:
            k = net.channels.index(sensor["channel"])
            reading = float(row[sensor.get("column", sensor["channel"])] or "nan")
            values[k] = float(sensor.get("gain", 1)) * reading + float(sensor.get("offset", 0))
            sigmas[k] = float(sensor["sigma"])
        if options.filter in ("ohm", "kirchhoff"):
            results.append(least_squares(net, values, sigmas, options.filter == "kirchhoff"))
        else:
            results.append(spectral(net, values, options))
    return net.channels, np.array(results)


def main(arguments: list[str]) -> int:
    write = arguments[:1] == ["--write"]
    folders = [Path(name) for name in arguments[write:]]
    if not folders:
        sys.exit(__doc__)
    wrong = 0
    for folder in folders:
        channels, frames = expected_frames(folder)
        path = folder / "expected.csv"
        if write:
            np.savetxt(path, frames, "%.17g", ",", header=",".join(channels), comments="")
        stored = np.array([[float(row[c]) for c in channels] for row in read_table(path)])
        # Currents are in milliamperes, so they are held that much closer.
        error = (abs(stored - frames) / np.clip(abs(frames).max(axis=0), 1e-3, 1)).max()
        print(f"{folder.name}: differs by {error:.1e}")
        wrong += not error < TOLERANCE
    return int(wrong != 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
