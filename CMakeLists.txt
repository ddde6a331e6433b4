cmake_minimum_required(VERSION 3.21)
project(diracflow VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Real-time Dirac filtering of sensor readings on networks")

include(CMakeDependentOption)
include(GNUInstallDirs)
cmake_dependent_option(DIRACFLOW_HOST "Build the design library and the command" ON
                       "NOT CMAKE_CROSSCOMPILING" OFF)
option(DIRACFLOW_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(DIRACFLOW_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/warnings.cmake)
add_subdirectory(lib/runtime)
if(DIRACFLOW_HOST)
    add_subdirectory(lib/design)
    add_subdirectory(lib/io)
    add_subdirectory(lib/cli)
endif()

if(DIRACFLOW_TESTS AND DIRACFLOW_HOST)
    enable_testing()
    add_subdirectory(tests)
endif()
