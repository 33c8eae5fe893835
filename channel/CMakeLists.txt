add_library(rainfade_channel STATIC
  capture.cpp
  channel.cpp
  impairments/dqpsk.cpp
  impairments/fading.cpp
  link.cpp
  recordings.cpp)
rainfade_layer(rainfade_channel channel)
target_link_libraries(rainfade_channel PUBLIC rainfade_common)

add_executable(rainfade-channel live.cpp main.cpp relay.cpp)
rainfade_layer(rainfade-channel)
target_link_libraries(rainfade-channel PRIVATE rainfade_channel rainfade_net)
