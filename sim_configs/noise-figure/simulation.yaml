# A simulated noise source and spectrum analyser, with one device to measure.
# Open it as "simulation.yaml@zweitor". Stock pyvisa-sim ("@sim") opens it too, but skips the
# physics and so answers only the dialogues below.
spec: "1.1"

devices:
  receiver:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Keysight Technologies,N9020B,SIMULATED,A.33.03"}]

resources:
  TCPIP0::127.0.0.1::5042::SOCKET: {device: receiver}

physics:
  instruments:
    receiver: N9020B
  noise_bench:
    temperature: 296 K
    # The noise source's true ENR is this table plus the error.
    enr: enr.csv
    enr_error: 0 dB
    receiver: {gain: 30 dB, match: 15 dB, nfmin: 2 dB}
  # The same seed gives the same noise and the same connections.
  seed: 1
  noise: true
  repeatability: true
  resolution: true
  # What each device of the plan really is: a Touchstone file, relative to this one.
  devices:
    dut: ../devices/amplifier.s2p
