add_library(rainfade_channel STATIC
  bottleneck/bottleneck.cpp
  bottleneck/capacity.cpp
  capture.cpp
  channel.cpp
  channel_paths.cpp
  impairment_chain.cpp
  impairments/dqpsk.cpp
  impairments/fading.cpp
  link.cpp
  recorded/capacity_trace.cpp
  recorded/link_recording.cpp
  recorded/loss_pattern.cpp
  recordings.cpp
  traffic/cross_traffic.cpp
  traffic/cubic.cpp
  traffic/tcp_source.cpp
  traffic/traffic_source.cpp
  traffic_meter.cpp)
rainfade_layer(rainfade_channel channel)
target_link_libraries(rainfade_channel PUBLIC rainfade_common)

add_executable(rainfade-channel live.cpp main.cpp port_pairs.cpp relay.cpp)
rainfade_layer(rainfade-channel)
target_link_libraries(rainfade-channel PRIVATE rainfade_channel rainfade_net)
