// Cuts ScQL text into tokens, however a word processor or a web page has changed it.
#pragma once

#include <sinew/fusion/scql.h>

namespace sinew::fusion::scql {

struct Token {
  enum class Kind { kEnd, kWord, kSign, kValue };

  Kind kind = Kind::kEnd;
  std::string_view typed;
  std::string plain;  // A word in capitals, or a sign in its usual spelling.
  Value value;        // Its position is the token's, of any kind.
};

class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}
  // Throws Error.
  Token next();

 private:
  void advance(size_t bytes);
  void skip_blanks();
  Value quoted_field();
  Value argument();
  Value number();

  std::string_view rest_;
  Position at_{1, 1};
};

}  // namespace sinew::fusion::scql
