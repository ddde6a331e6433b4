# The project's warnings, on one of its own targets only.
function(diracflow_warnings target)
    if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
        target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion
                               -Wno-sign-conversion -Wno-missing-field-initializers
                               $<$<BOOL:${DIRACFLOW_WERROR}>:-Werror>)
    endif()
endfunction()
