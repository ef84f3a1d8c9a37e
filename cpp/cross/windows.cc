// The import library names node.exe, but the host may be Electron or a renamed Node. Those imports
// are loaded on first use, and this points them at whatever is running. node-gyp has its own hook.
#include <windows.h>

// This needs the header above.
#include <delayimp.h>

namespace {

FARPROC WINAPI useHost(unsigned event, DelayLoadInfo* info) {
  if (event != dliNotePreLoadLibrary || lstrcmpiA(info->szDll, "node.exe") != 0) return nullptr;
  // A host that embeds Node as a library has the functions there.
  const HMODULE library = GetModuleHandleA("libnode.dll");
  return reinterpret_cast<FARPROC>(library != nullptr ? library : GetModuleHandleA(nullptr));
}

}  // namespace

extern "C" {
PfnDliHook __pfnDliNotifyHook2 = useHost;
}
