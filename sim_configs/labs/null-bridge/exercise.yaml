title: The bridge, nulled by hand
number: 3
example: bridge-null
plan: {sweep: {points: 31}, method: sol}
devices:
  dut:
    - {element: line, impedance: 50 ohm, delay: 20 .. 480 ps}
    - {element: load, r: 10 .. 28 ohm}
diagram:
  rows:
    - [~, ~, attenuator, phase shifter]
    - [generator, splitter, bridge, combiner]
    - [~, ~, device, power meter]
  arrows:
    - [generator, splitter]
    - [splitter, attenuator]
    - [attenuator, phase shifter]
    - [phase shifter, combiner, w]
    - [splitter, bridge]
    - [bridge, combiner, u]
    - [bridge, device, port 1]
    - [combiner, power meter]
questions:
  - name: raw_level
    ask: What is the magnitude of the bridge's wave u with the device at 1 GHz, uncorrected? It is 0 dB if the attenuator stands at 0 dB.
    quantity: s11
    form: db
    at: 1 GHz
    basis: raw
    tolerance: 0.3 dB
  - name: raw_phase
    ask: What is the phase of u with the device at 1 GHz, uncorrected?
    quantity: s11
    form: phase
    at: 1 GHz
    basis: raw
    tolerance: 2 deg
  - name: magnitude
    ask: What is the magnitude of the device's corrected reflection at 1 GHz?
    quantity: s11
    form: magnitude
    at: 1 GHz
    tolerance: 0.015
  - name: phase
    ask: What is its phase?
    quantity: s11
    form: phase
    at: 1 GHz
    tolerance: 2 deg
