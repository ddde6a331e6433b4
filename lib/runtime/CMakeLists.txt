file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(diracflow_runtime STATIC ${sources})
add_library(diracflow::runtime ALIAS diracflow_runtime)
# No unity build: each file is linked only if it is used, and each kernel has its own target.
set_target_properties(diracflow_runtime PROPERTIES EXPORT_NAME runtime UNITY_BUILD OFF
                      CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON)
# The sources include "diracflow.h" bare, so that they also compile from one flat folder.
target_include_directories(diracflow_runtime
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${PROJECT_SOURCE_DIR}/include/diracflow)
diracflow_warnings(diracflow_runtime)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(diracflow_runtime PRIVATE -fno-exceptions -fno-rtti
                           -ffunction-sections -fdata-sections -Wdouble-promotion)
endif()

if(PROJECT_IS_TOP_LEVEL)
    return()
endif()
# Where the parent has C++ enabled, the runtime makes the C++ driver link its program.
foreach(flag IN LISTS diracflow_inherited_flags)
    target_link_options(diracflow_runtime INTERFACE
                        $<BUILD_INTERFACE:$<$<LINK_LANGUAGE:CXX>:${flag}>>)
endforeach()
get_directory_property(inherited_options COMPILE_OPTIONS)
list(FILTER inherited_options EXCLUDE REGEX "^\\$<")
if(CMAKE_CROSSCOMPILING AND NOT "${CMAKE_CXX_FLAGS};${inherited_options}" MATCHES "-m(cpu|arch)=")
    target_sources(diracflow_runtime PRIVATE ${PROJECT_SOURCE_DIR}/cmake/require_cpu.cpp)
endif()
