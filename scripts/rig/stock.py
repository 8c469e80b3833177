"""The least that any raster driver costs: CUPS's own filters, and a printer that only listens."""

import socket
import threading
import time
from collections.abc import Callable

PPD = """\
*PPD-Adobe: "4.3"
*FormatVersion: "4.3"
*FileVersion: "1"
*LanguageVersion: English
*LanguageEncoding: ISOLatin1
*PCFileName: "stock.ppd"
*Manufacturer: "Stock"
*Product: "(Raster)"
*ModelName: "Stock raster"
*ShortNickName: "Stock raster"
*NickName: "Stock raster"
*PSVersion: "(3010.000) 0"
*ColorDevice: False
*cupsSNMPSupplies: False
*cupsFilter: "application/vnd.cups-raster 0 -"
*OpenUI *PageSize: PickOne
*DefaultPageSize: 80x297mm
*PageSize 80x297mm: "<</PageSize[227 842]>>setpagedevice"
*CloseUI: *PageSize
*OpenUI *PageRegion: PickOne
*DefaultPageRegion: 80x297mm
*PageRegion 80x297mm: "<</PageSize[227 842]>>setpagedevice"
*CloseUI: *PageRegion
*DefaultImageableArea: 80x297mm
*ImageableArea 80x297mm: "11 0 215 842"
*DefaultPaperDimension: 80x297mm
*PaperDimension 80x297mm: "227 842"
*OpenUI *Resolution: PickOne
*DefaultResolution: 203dpi
*Resolution 203dpi: "<</HWResolution[203 203]/cupsBitsPerColor 1/cupsColorSpace 3>>setpagedevice"
*CloseUI: *Resolution
"""


class Sink:
    def __init__(self, on_job_end: Callable[[], None]) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._on_job_end = on_job_end
        self.last_byte_at = 0.0
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        while True:
            with self._listener.accept()[0] as connection:
                while connection.recv(1 << 20):
                    self.last_byte_at = time.monotonic()
            self._on_job_end()
