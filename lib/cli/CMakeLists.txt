find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(diracflow ${sources})
add_executable(diracflow::diracflow ALIAS diracflow)
set_target_properties(diracflow PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS DIRACFLOW_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(diracflow PRIVATE diracflow_io CLI11::CLI11 nlohmann_json::nlohmann_json)
diracflow_warnings(diracflow)
