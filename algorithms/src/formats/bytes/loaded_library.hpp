// A shared library that is loaded when a file first needs it, so that it adds nothing to start-up, or to what is copied
// to other hosts.
#pragma once

#include <dlfcn.h>

#include <string>

#include "formats/bytes/message.hpp"

/// A member for one of the library's functions, in a struct that has a `library` before it.
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name.
#define TRAM_LOADED(name) decltype(&::name) name = reinterpret_cast<decltype(&::name)>(library.find(#name))

namespace tram::io {

class LoadedLibrary {
 public:
  /// Throws Error, which names the file that needs it and the package to install. It is never unloaded.
  LoadedLibrary(const char* library, const char* package, const std::string& file)
      : handle_(::dlopen(library, RTLD_NOW | RTLD_LOCAL)), file_(file) {
    if (!handle_)
      fail(file,
           std::string("needs ") + library + ", which cannot be loaded; install " + package + " (" + ::dlerror() + ")");
  }

  [[nodiscard]] void* find(const char* function) const {
    void* const address = ::dlsym(handle_, function);
    if (!address) fail(file_, std::string("needs a later library, with ") + function);
    return address;
  }

 private:
  void* handle_;
  std::string file_;
};

}  // namespace tram::io
