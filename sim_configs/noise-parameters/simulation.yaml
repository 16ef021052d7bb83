# A simulated noise bench with a slide-screw tuner, and a Keysight PNA beside it.
# Open it as "simulation.yaml@zweitor". Stock pyvisa-sim ("@sim") opens it too, but skips the
# physics and so answers only the dialogues below.
spec: "1.1"

devices:
  vna:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Keysight Technologies,N5222B,SIMULATED,A.17.20.07"}]
  receiver:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Rohde&Schwarz,FSV-30,SIMULATED,3.40"}]
  tuner:
    eom: {GPIB INSTR: {q: "\r", r: "\r\n"}}
    dialogues: [{q: "V 0", r: "M0 100"}]

resources:
  TCPIP0::127.0.0.1::5025::SOCKET: {device: vna}
  TCPIP0::127.0.0.1::5041::SOCKET: {device: receiver}
  GPIB0::11::INSTR: {device: tuner}

physics:
  instruments:
    vna: N5222B
    receiver: FSV-30
    tuner: MT986
  noise_bench:
    temperature: 296 K
    # The noise source's true ENR is this table plus the error.
    enr: enr.csv
    enr_error: 0 dB
    receiver: {gain: 30 dB, match: 15 dB, nfmin: 2 dB}
    # To see a spoiled state found, let the tuner pick something up in the state mid-3:
    # interference:
    #   - {state: {carriage: 11300}, temperature: 60 K, with_device: true}
  # The same seed gives the same noise and the same connections.
  seed: 1
  noise: true
  repeatability: true
  resolution: true
  # What each device of the plan really is: a Touchstone file, relative to this one.
  devices:
    dut: ../devices/amplifier.s2p
