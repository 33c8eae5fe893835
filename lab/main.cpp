#include "rainfade/extension.hpp"

int main(int argc, char** argv) { return rainfade::extension::run_command(argc, argv); }
