#pragma once

#include <dlfcn.h>

#include <stdexcept>
#include <string>

// A shared library whose functions are found by name, so that this addon needs no ROS to be built.
class Library {
 public:
  // It stays loaded: ROS keeps pointers into its libraries for the life of the process.
  explicit Library(const std::string& file) : file_(file), handle_(dlopen(file.c_str(), RTLD_LAZY)) {
    if (handle_ == nullptr) throw std::runtime_error(file + " could not be loaded");
  }

  // Converts to any pointer to a function.
  struct Symbol {
    void* address;
    template <typename Function>
    operator Function*() const {  // NOLINT(misc-explicit-constructor): each caller states the type already
      return reinterpret_cast<Function*>(address);
    }
  };

  // Also searches the libraries that this one needs.
  [[nodiscard]] Symbol find_if_present(const std::string& name) const { return {dlsym(handle_, name.c_str())}; }

  [[nodiscard]] Symbol find(const std::string& name) const {
    const Symbol symbol = find_if_present(name);
    if (symbol.address == nullptr) throw std::runtime_error(file_ + " has no " + name);
    return symbol;
  }

 private:
  std::string file_;
  void* handle_;
};
