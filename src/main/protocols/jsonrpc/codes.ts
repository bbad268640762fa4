/** The text is not JSON. */
export const ERR_CODE_PARSE_ERROR: number = -32700;
/** JSON, but not a valid request. */
export const ERR_CODE_INVALID_REQUEST: number = -32600;
export const ERR_CODE_METHOD_NOT_FOUND: number = -32601;
export const ERR_CODE_INVALID_PARAMS: number = -32602;
export const ERR_CODE_INTERNAL_ERROR: number = -32603;
/** The first of the codes that a server may define, which run down to -32099. */
export const ERR_CODE_SERVER_ERROR: number = -32000;
