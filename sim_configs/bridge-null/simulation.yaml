# A simulated bridge whose signal is nulled on a power meter by an attenuator and a phase shifter.
# Open it as "simulation.yaml@zweitor". Stock pyvisa-sim ("@sim") opens it too, but skips the
# physics and so answers only the dialogues below.
spec: "1.1"

devices:
  generator:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Rohde&Schwarz,SMB100A,1406.6000k03/SIMULATED,3.20.390.24"}]
  meter:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "ROHDE&SCHWARZ,NRP18S,SIMULATED,02.50"}]
  switch:
    eom: {TCPIP SOCKET: {q: "\r\n", r: "\r\n"}}
    dialogues: [{q: "MN?", r: "MN=RC-4SPDT-A18"}]
  attenuator:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Zweitor,commanded dial,SIMULATED,1"}]
  phase_shifter:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Zweitor,commanded dial,SIMULATED,1"}]

resources:
  TCPIP0::127.0.0.1::5031::SOCKET: {device: generator}
  TCPIP0::127.0.0.1::5033::SOCKET: {device: meter}
  TCPIP0::127.0.0.1::5034::SOCKET: {device: switch}
  TCPIP0::127.0.0.1::5036::SOCKET: {device: attenuator}
  TCPIP0::127.0.0.1::5037::SOCKET: {device: phase_shifter}

physics:
  instruments:
    generator: SMB100A
    meter: NRP
    switch:
      model: SPDT
      paths: {reflection: {A: 0}, transmission: {A: 1}}
    attenuator: {model: commanded, dial: attenuator, command: "ATT {value}", query: "ATT?"}
    phase_shifter: {model: commanded, dial: phase_shifter, command: "PHAS {value}", query: "PHAS?"}
  # Each match and directivity is a limit that the part meets; "phases" draws other parts.
  test_set:
    layout: null-bridge
    bridge: {directivity: 24 dB, match: 22 dB}
    generator: {match: 12 dB, level_error: 0.5 dB}
    attenuator: {maximum: 80, step: 0.02}
    phase_shifter: {maximum: 360, step: 0.2}
    phases: 1
  # The same seed gives the same noise, connections and dial errors.
  seed: 1
  noise: true
  repeatability: true
  resolution: true
  # What each device of the plan really is: a Touchstone file, relative to this one.
  devices:
    dut: ../devices/filter-with-isolator.s2p
