# cmake -DOUTPUT=<file.cpp> -DFILES=<list> -P embed_runtime.cmake
# Writes the definition of codegen::runtime_sources(), which `export --with-runtime` copies out.
set(text "#include \"codegen/c_sources.hpp\"\n\n")
string(APPEND text "std::vector<diracflow::codegen::SourceFile> diracflow::codegen::runtime_sources() {\n"
                   "    return {\n")
foreach(file IN LISTS FILES)
    cmake_path(GET file FILENAME name)
    file(READ ${file} content)
    string(APPEND text "{\"${name}\", R\"embedded(${content})embedded\"},\n")
endforeach()
file(WRITE ${OUTPUT} "${text}    };\n}\n")
