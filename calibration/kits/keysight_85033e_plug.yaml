# The maker's published coefficients, as tabulated by the scikit-rf developers.
name: Keysight 85033E, 3.5 mm plug
z0: 50 ohm
max_frequency: 9 GHz
standards:
  - role: short
    definition:
      delay: 31.785 ps
      loss: 2.36 Gohm/s
      l: [2.0765e-12, -108.54e-24, 2.1705e-33, -0.01e-42]
  - role: open
    definition:
      delay: 29.243 ps
      loss: 2.2 Gohm/s
      c: [49.433e-15, -310.13e-27, 23.168e-36, -0.15966e-45]
  - role: load
  - role: thru
