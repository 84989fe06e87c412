#include "support/table.h"

#include <gtest/gtest.h>
#include "support/text.h"

namespace sinew::support {
namespace {

TEST(Table, AlignsByCharactersNotBytes) {
  Table table({"NAME", ">TIME"});
  table.add({"camera", "5 µs"});
  table.add({"a", "100 µs"});
  EXPECT_EQ(table.text(), "NAME      TIME\ncamera    5 µs\na       100 µs\n");
}

TEST(Table, MarkdownKeepsACellInItsColumn) {
  Table table({"a", ">b"});
  table.add({"x|y"});
  EXPECT_EQ(table.markdown(), "| a | b |\n|---|--:|\n| x\\|y |  |\n");
}

TEST(Table, TextCannotDriveTheTerminal) {
  EXPECT_EQ(printable("a\x1b[2J\nb\xc2\x9b"), "a\\x1b[2J\\nb\\u009b");
}

}  // namespace
}  // namespace sinew::support
