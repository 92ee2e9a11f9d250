# For Kamailio's own build, with this folder at src/modules/mcptt.
file(GLOB_RECURSE MODULE_SOURCES "mcptt/*.c")
list(FILTER MODULE_SOURCES EXCLUDE REGEX "/mcptt/tool/[^/]*$")

add_library(${module_name} SHARED mcptt_mod.c ${MODULE_SOURCES})

find_package(LibXml2 REQUIRED)
find_package(GnuTLS REQUIRED)
find_package(ZLIB REQUIRED)
find_package(CURL REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(mcptt_jansson REQUIRED IMPORTED_TARGET jansson)

target_compile_definitions(${module_name} PRIVATE _GNU_SOURCE)
target_include_directories(
  ${module_name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_SOURCE_DIR}/src
)
target_link_libraries(
  ${module_name} PRIVATE LibXml2::LibXml2 GnuTLS::GnuTLS ZLIB::ZLIB CURL::libcurl
                         PkgConfig::mcptt_jansson
)
target_link_options(
  ${module_name} PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/.make/exports.map"
)

# Kamailio's install step fails for a module that has no README. The target mcptt_readme makes one
# from the DocBook; until then the Markdown manual stands in.
set(mcptt_manual ${CMAKE_CURRENT_SOURCE_DIR}/doc/mcptt.md)
if("${mcptt_manual}" IS_NEWER_THAN "${CMAKE_CURRENT_SOURCE_DIR}/README")
  configure_file(${mcptt_manual} ${CMAKE_CURRENT_SOURCE_DIR}/README COPYONLY)
endif()
