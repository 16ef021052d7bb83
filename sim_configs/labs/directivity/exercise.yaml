title: Coupler directivity, before and after correction
number: 4
example: coupler
plan: {sweep: {points: 61, power: 10 dBm, averages: 16}, method: sol}
physics:
  test_set: {coupler: {directivity: 18 dB}}
  standards:
    load: {resistance: 50.7 .. 52 ohm}
devices:
  dut:
    - {element: line, impedance: 50 ohm, delay: 400 .. 900 ps}
    - {element: load, r: 64 .. 85 ohm}
  precision load:
    - {element: load, r: 50 ohm}
diagram:
  rows:
    - [generator, forward coupler, reverse coupler, device]
    - [~, voltmeter A, voltmeter B]
  arrows:
    - [generator, forward coupler]
    - [forward coupler, reverse coupler]
    - [reverse coupler, device, port 1]
    - [forward coupler, voltmeter A, incident]
    - [reverse coupler, voltmeter B, reflected]
questions:
  - name: directivity
    ask: What is the directivity of the uncorrected reflectometer at 1 GHz, as the kit's load shows it?
    quantity: relative-directivity
    form: loss
    at: 1 GHz
    tolerance: 0.7 dB
  - name: raw_return_loss
    ask: What return loss does the device seem to have at 1 GHz, from B/A as it is?
    quantity: s11
    form: loss
    at: 1 GHz
    basis: raw
    tolerance: 0.2 dB
  - name: return_loss
    ask: What return loss does the device show at 1 GHz after correction?
    quantity: s11
    form: loss
    at: 1 GHz
    basis: corrected
    tolerance: 0.2 dB
  - name: residual
    ask: What directivity is left after correction, as the precision load shows it at 1 GHz?
    quantity: s11
    form: loss
    device: precision load
    at: 1 GHz
    basis: corrected
    tolerance: 1.5 dB
