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
# A target of its own: a generated source in diracflow_io would make it wait for the design library.
add_library(diracflow_embedded OBJECT ${embedded})
target_include_directories(diracflow_embedded PRIVATE ${PROJECT_SOURCE_DIR}/lib
                           ${PROJECT_SOURCE_DIR}/include)
target_compile_features(diracflow_embedded PRIVATE cxx_std_17)
target_sources(diracflow_io PRIVATE $<TARGET_OBJECTS:diracflow_embedded>)
set_target_properties(diracflow_embedded PROPERTIES UNITY_BUILD OFF)
