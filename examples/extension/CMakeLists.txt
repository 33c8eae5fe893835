cmake_minimum_required(VERSION 3.22)
project(my_rainfade LANGUAGES CXX)

find_package(rainfade 0.1 REQUIRED)

add_executable(my-rainfade main.cpp)
target_link_libraries(my-rainfade PRIVATE rainfade::rainfade)
