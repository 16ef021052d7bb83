"""Compute the devices that the shipped examples measure, from lumped elements.

Usage: python examples/make_devices.py FOLDER
"""

import sys
from functools import reduce
from pathlib import Path

import numpy as np

import zweitor

f = np.concatenate([np.arange(5, 3000, 7.5), np.arange(3000, 26_501, 100)]) * 1e6
jw = 2j * np.pi * f
one, zero = np.ones_like(jw), np.zeros_like(jw)
centre = 2 * np.pi * 1.15e9


def chain(a, b, c, d):
    return np.moveaxis(np.array([[a, b], [c, d]]), -1, 0)


def resonator(g):
    """A lossy resonator for the prototype value g: 55 % bandwidth, unloaded Q of 40."""
    return g / 0.55 * (jw / centre + centre / jw + 1 / 40)


def series(z):
    return chain(one, z, zero, one)


def shunt(y):
    return chain(one, zero, y, one)


def scattering(*sections):
    (a, b), (c, d) = np.moveaxis(reduce(np.matmul, sections), 0, -1)
    return chain(a + b - c - d, 2 * one, 2 * one, b + d - a - c) / (a + b + c + d)[:, None, None]


band_pass = scattering(shunt(resonator(1.03)), series(resonator(1.15)), shunt(resonator(1.03)))
# A matched isolator behind port 2: 0.4 dB forwards, 14 dB backwards, 120 ps long.
forwards, backwards = 0.955 * np.exp(-jw * 120e-12), 0.2 * np.exp(-jw * 120e-12)
isolated = band_pass * chain(one, backwards, forwards, forwards * backwards)
# Fifth-order Chebyshev with 0.5 dB of ripple, to 1.5 GHz.
sections = [(shunt, 1.706), (series, 1.230), (shunt, 2.541), (series, 1.230), (shunt, 1.706)]
low_pass = scattering(*(kind(g * (jw / (2 * np.pi * 1.5e9) + 0.01)) for kind, g in sections))
antenna = 0.8 + 4 * (jw / centre + centre / jw)

# A 10 dB coupled-line coupler, a quarter wave long at 1.25 GHz: input, output, coupled, isolated.
angle, k = np.pi / 2 * f / 1.25e9, 10 ** (-10 / 20)
section = 0.99 / (np.sqrt(1 - k**2) * np.cos(angle) + 1j * np.sin(angle))
main, coupled = np.sqrt(1 - k**2) * section, 1j * k * np.sin(angle) * section
echo, leak = 0.01j * np.sin(angle) * section, -0.012 * np.sin(angle) * section
paths = np.stack([echo, main, coupled, leak], axis=-1)
coupler = paths[:, [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]]]

devices = {
    "coupler.s4p": (coupler, "10 dB directional coupler"),
    "filter.s2p": (low_pass, "low-pass filter"),
    "filter-with-isolator.s2p": (isolated, "band-pass filter with an isolator behind it"),
    "antenna.s1p": ((antenna - 1) / (antenna + 1) * np.exp(-jw * 200e-12), "resonant antenna"),
}
# A one-stage amplifier of 15 dB and NFmin = 1 dB, whose optimum source turns with frequency.
roll_off, turn = 1 / (1 + jw / (2 * np.pi * 6e9)), np.exp(-jw * 110e-12)
amplifier = chain(0.45 * turn, 0.02j * turn * (1 - roll_off), -5.8 * roll_off * turn, -0.3j * turn)
noise = zweitor.NoiseParameters(f, 0.9 + f / 1e10, (0.35 / turn).round(7), 14 + f / 1e9, 50)
devices["amplifier.s2p"] = (amplifier, "low-noise amplifier")

for name, (s, what) in devices.items():
    network = zweitor.Network(f, s.round(7), 50, comments=[f"Computed, not measured: a {what}."])
    network = network.replace(noise=noise) if s is amplifier else network
    if network.ports > 2:
        network = network.interpolated(f[f < 3e9][::6])
    zweitor.write(network, Path(sys.argv[1]) / name)
