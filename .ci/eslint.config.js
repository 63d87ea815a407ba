import js from "@eslint/js";
import globals from "globals";

const FRONT_END = ["ctbn_explorer/dashboard/frontend/**/*.js", "tests/unit/frontend/**/*.mjs"];

const PACKED = "Give each variable a statement of its own.";

// The front end does one thing to a line.
const ONE_THING_TO_A_LINE = {
  "one-var": ["error", "never"],
  "max-statements-per-line": "error",
  curly: ["error", "multi-line"],
  "no-cond-assign": ["error", "always"],
  "no-multi-assign": "error",
  "no-nested-ternary": "error",
  "no-sequences": ["error", { allowInParentheses: false }],
  "no-unused-expressions": "error", // Write `if (a) b();` rather than `a && b();`.
  "no-restricted-syntax": [
    "error",
    {
      selector: "VariableDeclarator[id.type='ArrayPattern'][init.type='ArrayExpression']",
      message: PACKED,
    },
    {
      selector: "AssignmentExpression[left.type='ArrayPattern'][right.type='ArrayExpression']",
      message: PACKED,
    },
    {
      selector: ":not(ExpressionStatement, ForStatement) > AssignmentExpression",
      message: "Make the assignment a statement of its own.",
    },
  ],
};

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser }, rules: { "no-unused-vars": "error" } },
  {
    files: FRONT_END,
    rules: {
      ...ONE_THING_TO_A_LINE,
      "max-lines": ["error", 350],
      "no-shadow": "error",
      "prefer-const": "error",
    },
  },
];
