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
