"""The few functions of PDFium that printing needs.

pypdfium2 brings the library, but importing even its raw bindings takes 30 ms, a sixth of what a
whole job may take. Each function here is looked up when it is first called.
"""

import ctypes
import importlib.machinery
import os
from collections.abc import Callable
from ctypes import c_double, c_float, c_int, c_ulong, c_void_p
from functools import cache
from typing import Any

TEXT, PATH, IMAGE, FORM = 1, 2, 3, 5  # Kinds of object.
INVISIBLE_TEXT = 3
LINK, POPUP, FIELD = 2, 16, 20  # Kinds of annotation.
GREY_BITMAP = 1
FLATTEN_FOR_PRINT = 1
FOR_PRINT = 0x01 | 0x800  # With annotations, as on paper.
NEEDS_PASSWORD, UNKNOWN_ENCRYPTION = 4, 5

_HANDLE = c_void_p
_OUT = c_void_p

# The result, then the arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "FORM_OnAfterLoadPage": (None, _HANDLE, _HANDLE),
    "FORM_OnBeforeClosePage": (None, _HANDLE, _HANDLE),
    "FPDFAnnot_GetRect": (c_int, _HANDLE, _OUT),
    "FPDFAnnot_GetSubtype": (c_int, _HANDLE),
    "FPDFBitmap_CreateEx": (_HANDLE, c_int, c_int, c_int, c_void_p, c_int),
    "FPDFBitmap_Destroy": (None, _HANDLE),
    "FPDFDOC_ExitFormFillEnvironment": (None, _HANDLE),
    "FPDFDOC_InitFormFillEnvironment": (_HANDLE, _HANDLE, c_void_p),
    "FPDFFormObj_CountObjects": (c_int, _HANDLE),
    "FPDFFormObj_GetObject": (_HANDLE, _HANDLE, c_ulong),
    "FPDFImageObj_GetImagePixelSize": (c_int, _HANDLE, _OUT, _OUT),
    "FPDFPageObj_GetBounds": (c_int, _HANDLE, _OUT, _OUT, _OUT, _OUT),
    "FPDFPageObj_GetFillColor": (c_int, _HANDLE, _OUT, _OUT, _OUT, _OUT),
    "FPDFPageObj_GetMatrix": (c_int, _HANDLE, _OUT),
    "FPDFPageObj_GetType": (c_int, _HANDLE),
    "FPDFPage_CloseAnnot": (None, _HANDLE),
    "FPDFPage_CountObjects": (c_int, _HANDLE),
    "FPDFPage_Flatten": (c_int, _HANDLE, c_int),
    "FPDFPage_GetAnnot": (_HANDLE, _HANDLE, c_int),
    "FPDFPage_GetAnnotCount": (c_int, _HANDLE),
    "FPDFPage_GetObject": (_HANDLE, _HANDLE, c_int),
    "FPDFPage_GetRotation": (c_int, _HANDLE),
    "FPDFPage_SetMediaBox": (None, _HANDLE, c_float, c_float, c_float, c_float),
    "FPDFPath_GetDrawMode": (c_int, _HANDLE, _OUT, _OUT),
    "FPDFTextObj_GetTextRenderMode": (c_int, _HANDLE),
    "FPDF_CloseDocument": (None, _HANDLE),
    "FPDF_ClosePage": (None, _HANDLE),
    "FPDF_DocumentHasValidCrossReferenceTable": (c_int, _HANDLE),
    "FPDF_GetLastError": (c_ulong,),
    "FPDF_GetPageBoundingBox": (c_int, _HANDLE, _OUT),
    "FPDF_GetPageCount": (c_int, _HANDLE),
    "FPDF_GetPageSizeByIndex": (c_int, _HANDLE, c_int, _OUT, _OUT),
    "FPDF_LoadMemDocument64": (_HANDLE, c_void_p, ctypes.c_size_t, c_void_p),
    "FPDF_LoadPage": (_HANDLE, _HANDLE, c_int),
    "FPDF_RenderPageBitmapWithMatrix": (None, _HANDLE, _HANDLE, c_void_p, c_void_p, c_int),
}

Floats4 = c_float * 4
Floats6 = c_float * 6
Doubles2 = c_double * 2
Ints4 = c_int * 4


@cache
def _library() -> ctypes.CDLL:
    package = importlib.machinery.PathFinder.find_spec("pypdfium2_raw")
    path = os.path.join(os.path.dirname((package and package.origin) or ""), "libpdfium.so")
    if package and os.path.exists(path):
        library = ctypes.CDLL(path)
    else:  # A distribution's build, which knows where its library is.
        from pypdfium2_raw import bindings

        library = ctypes.CDLL(bindings._libs["pdfium"]._name)
    library.FPDF_InitLibrary()
    return library


def __getattr__(name: str) -> Callable[..., Any]:
    if name not in _SIGNATURES:
        raise AttributeError(name)
    function = _library()[name]
    function.restype, *arguments = _SIGNATURES[name]
    function.argtypes = arguments
    globals()[name] = function
    return function


def slots(array: "ctypes.Array[Any]") -> list[int]:
    """The address of each element, for a function that answers through several pointers."""
    start, size = ctypes.addressof(array), ctypes.sizeof(array)
    return list(range(start, start + size, size // len(array)))
