// Asks for the board's data at once, so that the server works while the other modules and Leaflet load.

import { call } from "../api.js";

export const firstReply = call("GET", `/board/data${location.search}`);
firstReply.catch(() => {}); // main.js shows the failure, once it is here
