# For real hardware, delete the next line and give your instruments' addresses.
simulation: simulation.yaml

instruments:
  generator:
    driver: rohde-schwarz-smb
    address: TCPIP0::127.0.0.1::5031::SOCKET
  forward_meter:
    driver: keysight-u2000
    address: TCPIP0::127.0.0.1::5038::SOCKET
  reverse_meter:
    driver: rohde-schwarz-nrp
    address: TCPIP0::127.0.0.1::5039::SOCKET
  meter:
    driver: keysight-epm
    address: TCPIP0::127.0.0.1::5033::SOCKET

test_set:
  kind: coupler-pair
  min_frequency: 0.1 GHz
  max_frequency: 2 GHz
  source: generator
  meters: {forward: forward_meter, reflection: reverse_meter, transmission: meter}
  # The worst that the test ports can be. The bounds are only as true as these figures.
  directivity: 28.5 dB
  source_match: 19.5 dB
  load_match: 23.5 dB
  meter_accuracy: 0.05 dB
