#pragma once

#include <string_view>

// Makes each loaded library whose path holds `library`, and no other, call `ours` in place of a function that it
// imports. Do it before that library has threads: their first call of the function would undo it.
void redirect_import(std::string_view library, std::string_view function, void* ours);

template <typename Function>
void redirect_import(std::string_view library, std::string_view function, Function* ours) {
  redirect_import(library, function, reinterpret_cast<void*>(ours));
}
