# One sender, one channel and one receiver. Only the channel is on both networks.
services:
  sender:
    extends: {file: programs.yml, service: sender}
    command: [--to, "channel:5002", --scheme, "${RAINFADE_SCHEME_1:-ecc-ifr}", -o, sender]
    networks: [uplink]
    depends_on:
      channel: {condition: service_healthy}

  channel:
    extends: {file: programs.yml, service: channel}
    command: [--to, "receiver:5004", --upstream, "sender:6000", --link, "${RAINFADE_LINK_1:-clean}", -o, channel]
    networks: [uplink, downlink]
    depends_on:
      receiver: {condition: service_healthy}

  receiver:
    extends: {file: programs.yml, service: receiver}
    command: [--feedback, "channel:6000", --link, "${RAINFADE_LINK_1:-clean}", -o, receiver]
    networks: [downlink]

  dashboard:
    extends: {file: programs.yml, service: dashboard}
    command: [--sender, "sender:6000", --channel, "channel:6000", --receiver, "receiver:6000"]
    networks: [uplink, downlink, outside]
    profiles: [dashboard]

  report:
    extends: {file: programs.yml, service: report}
    profiles: [report]

networks:
  uplink: {internal: true}
  downlink: {internal: true}
  outside: {}
