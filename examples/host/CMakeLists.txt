cmake_minimum_required(VERSION 3.21)
project(bridge LANGUAGES CXX)

find_package(diracflow REQUIRED COMPONENTS design)

add_executable(bridge bridge.cpp)
target_link_libraries(bridge PRIVATE diracflow::design)
