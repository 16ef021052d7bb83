# For real hardware, delete the next line and give your analyser's model and address.
simulation: simulation.yaml

backend: pyvisa-py        # or vendor, for an installed VISA library
instruments:
  receiver:
    driver: keysight-x-series
    model: N9020B
    address: TCPIP0::127.0.0.1::5042::SOCKET

# noise source -> device -> preamplifier and spectrum analyser
noise:
  receiver: receiver
  enr: enr.csv
  settle: 0 s             # a real noise source needs about 0.1 s
