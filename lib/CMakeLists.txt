# The host's code. The runtime has its own list, because a cross build takes only that.
find_package(Armadillo REQUIRED)
find_package(CLI11 REQUIRED)
find_package(dragonbox REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(LAPACK REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

# Adds every source of the named folders. In a unity build each folder is one unit.
function(diracflow_add_folders target)
    foreach(folder IN LISTS ARGN)
        file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
        target_sources(${target} PRIVATE ${sources})
        set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
    endforeach()
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    diracflow_warnings(${target})
endfunction()

# What diracflow::design needs. It is installed.
add_library(diracflow_design STATIC)
add_library(diracflow::design ALIAS diracflow_design)
diracflow_add_folders(diracflow_design base network spectral estimation plan design)
set_target_properties(diracflow_design PROPERTIES EXPORT_NAME design)
target_compile_features(diracflow_design PUBLIC cxx_std_17)
target_include_directories(diracflow_design PRIVATE .)
target_include_directories(diracflow_design SYSTEM PUBLIC $<BUILD_INTERFACE:${ARMADILLO_INCLUDE_DIRS}>)
target_link_libraries(diracflow_design
    PUBLIC diracflow::runtime ${ARMADILLO_LIBRARIES} LAPACK::LAPACK
    PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
            fmt::fmt)

# What only the command and the tests need.
add_library(diracflow_tools STATIC)
diracflow_add_folders(diracflow_tools analysis io stream codegen report)
target_include_directories(diracflow_tools PUBLIC .)
target_link_libraries(diracflow_tools
    PUBLIC diracflow::design Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
    PRIVATE dragonbox::dragonbox FastFloat::fast_float)

# The runtime's sources, for `export --with-runtime`.
file(GLOB runtime_files CONFIGURE_DEPENDS runtime/*.[ch]pp
     ${PROJECT_SOURCE_DIR}/include/diracflow/*.h ${PROJECT_SOURCE_DIR}/include/diracflow/*.hpp)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/runtime_sources.cpp)
set(embedder ${PROJECT_SOURCE_DIR}/cmake/embed_runtime.cmake)
add_custom_command(OUTPUT ${embedded} DEPENDS ${runtime_files} ${embedder} VERBATIM
                   COMMAND ${CMAKE_COMMAND} -DOUTPUT=${embedded} "-DFILES=${runtime_files}"
                           -P ${embedder})
# A target of its own: a generated source in diracflow_tools would make it wait for the design
# library.
add_library(diracflow_embedded OBJECT ${embedded})
target_include_directories(diracflow_embedded PRIVATE . ${PROJECT_SOURCE_DIR}/include)
target_compile_features(diracflow_embedded PRIVATE cxx_std_17)
target_sources(diracflow_tools PRIVATE $<TARGET_OBJECTS:diracflow_embedded>)
set_target_properties(diracflow_embedded PROPERTIES UNITY_BUILD OFF)

add_executable(diracflow)
add_executable(diracflow::diracflow ALIAS diracflow)
diracflow_add_folders(diracflow cli)
set_target_properties(diracflow PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_source_files_properties(cli/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS DIRACFLOW_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(diracflow PRIVATE diracflow_tools CLI11::CLI11)
