sinew_program(sinew-eval SOURCES batches.cc catch.cc cell.cc main.cc LINK sinew_cli sinew_lab nlohmann_json::nlohmann_json)
sinew_install(bench sinew-eval)

target_sources(sinew-bench-targets PRIVATE targets.cc)
