title: Transistor gain, stability and matching
number: 6
example: vna-solt
plan:
  sweep: {points: 61, power: -25 dBm, if_bandwidth: 10 Hz}
  max_power: -20 dBm
  isolation: null
devices:
  transistor:
    - element: transistor
      collector_current_ma: 5 .. 15
      transit_frequency: 5 .. 9 GHz
      beta: 80 .. 150
      base_resistance: 4 .. 8 ohm
      feedback_capacitance: 0.35 .. 0.6 pF
      early_voltage: 40
      emitter_inductance: 0.1 .. 0.2 nH
  stabilised:
    - {element: series, r: 5 .. 10 ohm}
    - transistor
    - {element: shunt, r: 180 .. 300 ohm}
diagram:
  rows: [[analyser port 1, series resistor, transistor, shunt resistor, analyser port 2]]
  arrows:
    - [analyser port 1, series resistor]
    - [series resistor, transistor, base]
    - [transistor, shunt resistor, collector]
    - [shunt resistor, analyser port 2]
questions:
  - name: gain
    ask: What is the bare transistor's gain between 50 ohm ports at 1 GHz?
    quantity: s21
    form: db
    device: transistor
    at: 1 GHz
    tolerance: 0.1 dB
  - name: k
    ask: What is its stability factor K at 0.5 GHz?
    quantity: k
    device: transistor
    at: 0.5 GHz
    tolerance: 0.02
  - name: k_stabilised
    ask: What is K of the stabilised transistor at 1 GHz?
    quantity: k
    device: stabilised
    at: 1 GHz
    tolerance: 0.05
  - name: max_gain
    ask: What is the maximum available gain of the stabilised transistor at 1 GHz?
    quantity: max-gain
    device: stabilised
    at: 1 GHz
    tolerance: 0.15 dB
  - name: source_magnitude
    ask: What is the magnitude of the source reflection that gives this gain?
    quantity: matched-source
    form: magnitude
    device: stabilised
    at: 1 GHz
    tolerance: 0.015
  - name: source_phase
    ask: What is its phase?
    quantity: matched-source
    form: phase
    device: stabilised
    at: 1 GHz
    tolerance: 2 deg
