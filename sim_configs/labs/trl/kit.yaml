# A made-up kit with one air line. The simulated bench builds its standards from these figures.
name: air-line TRL kit
z0: 50
effective_permittivity: 1
standards:
  - {role: thru, uncertainty: 0}
  - {role: reflect, estimate: -1, uncertainty: 0.0005}
  - {role: line, length: 60 mm, uncertainty: {offset_z0: 0.05 ohm}}
  # TRL needs none of these. They are there for comparing it with a one-port calibration.
  - {role: short}
  - {role: open}
  - {role: load}
