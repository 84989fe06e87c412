// Loading modules that were built outside the tree.
#include <dlfcn.h>
#include <sinew/fusion/catalog.h>

#include <filesystem>

namespace sinew::fusion {

void Catalog::load_plugin(const std::string& path) {
  // With no slash in the name, the loader would search the system's libraries.
  void* library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error(std::string("cannot load ") + dlerror());
  void* entry = dlsym(library, "sinew_fusion_plugin_v1");
  if (entry == nullptr) {
    dlclose(library);
    throw std::runtime_error(path +
                             " is no plug-in of this version: it needs a SINEW_FUSION_PLUGIN");
  }
  try {
    reinterpret_cast<void (*)(Catalog&)>(entry)(*this);
  } catch (const std::exception& error) {
    throw std::runtime_error(path + ": " + error.what());
  }
}

}  // namespace sinew::fusion
