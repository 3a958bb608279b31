// "npm run lint" runs ESLint from the top of the checkout, so these paths start there.
import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["dist/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-eval": "error", "no-implied-eval": "error" } },
  // A test also holds functions that run in the page.
  { files: ["browsertests/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    ignores: ["browsertests/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      // File names and headers reach the page, and must stay text.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML", "srcdoc"].map((property) => ({ property, message: "Use textContent." })),
        { object: "document", property: "write", message: "Use textContent." },
      ],
    },
  },
];
