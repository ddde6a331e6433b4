#[=[ Designs and exports a plan as a build step, in a cross build too.

    diracflow_add_plan(<name> NETWORK <file> [FACES <file>] [SENSORS <file>]
                       [OPTIONS <option of diracflow design>...] [DEPENDS <file>...]
                       [SELF_TEST] [NAMES]
                       [STANDALONE [WITH health dropouts] [FIXED <bits>]])

Makes the static library <name>, which provides <name>.h and links diracflow::runtime. A
STANDALONE one is plain C and links nothing.
docs/install.md says where the command comes from.
]=]
function(diracflow_add_plan name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "SELF_TEST;NAMES;STANDALONE"
                          "NETWORK;FACES;SENSORS;FIXED" "OPTIONS;DEPENDS;WITH")
    if(arg_UNPARSED_ARGUMENTS OR arg_KEYWORDS_MISSING_VALUES MATCHES "FACES|SENSORS|FIXED|WITH"
       OR NOT arg_NETWORK)
        message(FATAL_ERROR "diracflow_add_plan(${name} ...) takes NETWORK <file>, and optionally "
                "FACES <file>, SENSORS <file>, OPTIONS ..., DEPENDS ..., SELF_TEST, NAMES, "
                "STANDALONE, WITH ... and FIXED <bits>")
    endif()
    if(NOT arg_STANDALONE AND (DEFINED arg_WITH OR DEFINED arg_FIXED))
        message(FATAL_ERROR "diracflow_add_plan(${name} ...): WITH and FIXED need STANDALONE")
    endif()
    if(NOT arg_STANDALONE AND NOT TARGET diracflow::runtime)
        message(FATAL_ERROR "diracflow_add_plan(${name} ...): this build has no runtime for its "
                "target. Add STANDALONE, or bring diracflow in by add_subdirectory or FetchContent, "
                "with a C++17 compiler and DIRACFLOW_RUNTIME on")
    endif()

    set(design_options ${arg_OPTIONS})
    if(arg_FACES)
        list(APPEND design_options --faces ${arg_FACES})
    endif()
    if(arg_SENSORS)
        list(APPEND design_options --sensors ${arg_SENSORS})
    endif()
    if(CMAKE_SYSTEM_NAME MATCHES "^Generic" AND NOT arg_OPTIONS MATCHES "(^|;)--target")
        list(APPEND design_options --target mcu)
    endif()
    set(export_options "")
    if(arg_SELF_TEST)
        list(APPEND export_options --self-test)
    endif()
    if(arg_NAMES)
        list(APPEND export_options --names)
    endif()
    if(arg_STANDALONE)
        list(APPEND export_options --standalone)
    endif()
    if(DEFINED arg_WITH)
        list(JOIN arg_WITH , parts)
        list(APPEND export_options --with ${parts})
    endif()
    if(DEFINED arg_FIXED)
        list(APPEND export_options --fixed ${arg_FIXED})
    endif()

    _diracflow_find_command(command command_dependencies)
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/diracflow_plans/${name})
    set(stem ${folder}/${name})
    file(MAKE_DIRECTORY ${folder})
    add_custom_command(
        OUTPUT ${stem}.c ${stem}.h ${stem}.plan
        COMMAND ${command} design ${arg_NETWORK} ${design_options} -o ${stem}.plan
        COMMAND ${command} export ${stem}.plan --name ${name} -o ${folder} ${export_options}
        DEPENDS ${command_dependencies} ${arg_NETWORK} ${arg_FACES} ${arg_SENSORS} ${arg_DEPENDS}
        WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
        COMMENT "Designing the plan ${name}"
        VERBATIM)

    add_library(${name} STATIC ${stem}.c ${stem}.h)
    target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${folder}>)
    if(NOT arg_STANDALONE)
        target_link_libraries(${name} PUBLIC diracflow::runtime)
    elseif(TARGET diracflow_runtime AND NOT DIRACFLOW_INSTALL)
        # Built only if something links it: this target's C++ compiler may not be able to.
        set_target_properties(diracflow_runtime PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
    if(NOT CMAKE_C_COMPILER_LOADED)
        set_source_files_properties(${stem}.c PROPERTIES LANGUAGE CXX)
    endif()
endfunction()

# A command that runs on the build machine, and what a step that uses it must depend on.
function(_diracflow_find_command command_variable dependencies_variable)
    if(NOT DIRACFLOW_COMMAND AND TARGET diracflow::diracflow)
        set(${command_variable} $<TARGET_FILE:diracflow::diracflow> PARENT_SCOPE)
        set(${dependencies_variable} diracflow::diracflow PARENT_SCOPE)
        return()
    endif()

    # The hint is for the sources that an installed package keeps in share/diracflow.
    cmake_path(GET CMAKE_CURRENT_FUNCTION_LIST_DIR PARENT_PATH sources)
    set(hint "")
    if(NOT EXISTS ${sources}/lib/cli AND EXISTS ${sources}/lib/runtime)
        set(hint HINTS ${sources}/../../bin)
    endif()
    find_program(DIRACFLOW_COMMAND diracflow ${hint} NO_CMAKE_FIND_ROOT_PATH
                 DOC "A diracflow command that runs on the build machine")
    if(DIRACFLOW_COMMAND)
        set(${command_variable} ${DIRACFLOW_COMMAND} PARENT_SCOPE)
        set(${dependencies_variable} ${DIRACFLOW_COMMAND} PARENT_SCOPE)
        return()
    endif()

    if(NOT EXISTS ${sources}/lib/cli)
        message(FATAL_ERROR "diracflow_add_plan() needs the diracflow command. Put it on the PATH "
                "or give -DDIRACFLOW_COMMAND=/path/to/diracflow")
    endif()
    set(folder ${CMAKE_BINARY_DIR}/diracflow_host)
    if(NOT TARGET diracflow_host_command)
        message(STATUS "diracflow: no command found, so one will be built for this machine")
        include(ExternalProject)
        # The environment may name the cross compiler.
        ExternalProject_Add(diracflow_host_command
            SOURCE_DIR ${sources} PREFIX ${folder} BINARY_DIR ${folder}/build
            CMAKE_COMMAND ${CMAKE_COMMAND} -E env --unset=CC --unset=CXX --unset=CFLAGS
                --unset=CXXFLAGS --unset=LDFLAGS --unset=CMAKE_TOOLCHAIN_FILE ${CMAKE_COMMAND}
            CMAKE_ARGS -DDIRACFLOW_TESTS=OFF -DCMAKE_UNITY_BUILD=ON
                       -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
            BUILD_COMMAND ${CMAKE_COMMAND} --build . --target diracflow
            BUILD_BYPRODUCTS ${folder}/build/diracflow
            BUILD_ALWAYS ON
            INSTALL_COMMAND "")
    endif()
    set(${command_variable} ${folder}/build/diracflow PARENT_SCOPE)
    set(${dependencies_variable} diracflow_host_command ${folder}/build/diracflow PARENT_SCOPE)
endfunction()
