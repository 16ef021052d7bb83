# The maker's published coefficients, as tabulated by the scikit-rf developers.
name: Keysight 85032F, type N plug
z0: 50 ohm
max_frequency: 9 GHz
standards:
  - role: short
    definition:
      delay: 45.955 ps
      loss: 1.087 Gohm/s
      offset_z0: 49.992 ohm
      l: [3.3998e-12, -496.4808e-24, 34.8314e-33, -0.7847e-42]
  - role: open
    definition:
      delay: 40.856 ps
      loss: 0.93 Gohm/s
      c: [89.939e-15, 2536.8e-27, -264.99e-36, 13.4e-45]
  - role: load
  - role: thru
