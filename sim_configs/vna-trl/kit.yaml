# A made-up kit of air lines. The simulated bench builds its standards from these figures.
name: air-line TRL kit
z0: 50
effective_permittivity: 1   # a rough value is enough
standards:
  - {role: thru, uncertainty: 0}
  # Only its sign need be known. Its uncertainty is how far it may differ between the ports.
  - {role: reflect, estimate: -1, uncertainty: 0.0005}
  - {role: line, name: 60 mm line, length: 60 mm, uncertainty: {offset_z0: 0.05 ohm}}
  - {role: line, name: 20 mm line, length: 20 mm, uncertainty: {offset_z0: 0.05 ohm}}
  - {role: line, name: 150 mm line, length: 150 mm, uncertainty: {offset_z0: 0.05 ohm}}
  # TRL itself needs no load; the isolation step does.
  - {role: load}
