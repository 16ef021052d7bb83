title: The error model as a signal flow graph
number: 2
example: bridge
plan: {sweep: {points: 61}}
physics:
  test_set: {bridge: {directivity: 16 dB, match: 14 dB}}
devices:
  dut:
    - {element: line, impedance: 50 ohm, delay: 20 .. 480 ps}
    - {element: load, r: 100 .. 250 ohm}
diagram:
  rows:
    - [generator, splitter, bridge, device]
    - [~, voltmeter A, voltmeter B]
  arrows:
    - [generator, splitter]
    - [splitter, bridge]
    - [bridge, device, port 1]
    - [splitter, voltmeter A, reference]
    - [bridge, voltmeter B, unbalance]
questions:
  - name: e00
    ask: What is the magnitude of the directivity term e00 at 1 GHz?
    quantity: directivity
    form: db
    at: 1 GHz
    tolerance: 0.4 dB
  - name: e11
    ask: What is the magnitude of the source match e11 at 1 GHz?
    quantity: source-match
    form: magnitude
    at: 1 GHz
    tolerance: 0.008
  - name: tracking
    ask: What is the magnitude of the tracking e10 e01 at 1 GHz?
    quantity: tracking
    form: db
    at: 1 GHz
    tolerance: 0.15 dB
  - name: magnitude
    ask: What is the magnitude of the device's true reflection at 1 GHz?
    quantity: s11
    form: magnitude
    at: 1 GHz
    tolerance: 0.006
  - name: phase
    ask: What is its phase?
    quantity: s11
    form: phase
    at: 1 GHz
    tolerance: 1 deg
