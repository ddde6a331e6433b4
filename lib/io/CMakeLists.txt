find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(diracflow_io STATIC ${sources})
target_include_directories(diracflow_io PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(diracflow_io PUBLIC diracflow::design fmt::fmt Threads::Threads)
diracflow_warnings(diracflow_io)
