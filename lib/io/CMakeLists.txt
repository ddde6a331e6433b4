find_package(dragonbox REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(diracflow_io STATIC ${sources})
target_include_directories(diracflow_io PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(diracflow_io PUBLIC diracflow::design fmt::fmt Threads::Threads)
target_link_libraries(diracflow_io PRIVATE dragonbox::dragonbox FastFloat::fast_float)
diracflow_warnings(diracflow_io)

# The runtime's sources, for `export --with-runtime`.
file(GLOB runtime_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/runtime/*.[ch]pp
     ${PROJECT_SOURCE_DIR}/include/diracflow/*.h ${PROJECT_SOURCE_DIR}/include/diracflow/*.hpp)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/runtime_sources.cpp)
set(embedder ${PROJECT_SOURCE_DIR}/cmake/embed_runtime.cmake)
add_custom_command(OUTPUT ${embedded} DEPENDS ${runtime_files} ${embedder} VERBATIM
                   COMMAND ${CMAKE_COMMAND} -DOUTPUT=${embedded} "-DFILES=${runtime_files}"
                           -P ${embedder})
target_sources(diracflow_io PRIVATE ${embedded})
set_source_files_properties(${embedded} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
